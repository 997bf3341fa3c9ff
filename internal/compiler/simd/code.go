package simd

// InstructionSet is a target: a vector unit, and the way to write its instructions.
type InstructionSet struct {
	Shape
	NewMachine func() Machine
}

// What a function returns. A positive number is that of a pause.
const (
	finished = 0
	misfit   = -1
)

// Code is an assembled function.
type Code struct {
	// Bytes are the constants and then the instructions.
	Bytes []byte
	// Loops describes the loop of each stretch, as it is where stores go through the cache.
	Loops []Loop

	entry, frameBytes int
	resumes           []int
}

// Loop is the size of a loop's code, and the number of elements that one pass of it takes.
type Loop struct{ Bytes, Elements int }
