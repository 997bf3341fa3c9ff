// Package simd is what the targets for vector processors share. It restates a kernel as operations
// on whole vectors of lanes (lower.go, access.go), orders them (schedule.go), gives them registers
// (registers.go), and wraps them in the loops that walk a range of elements (walk.go, loop.go).
// For a few elements it can instead write them all out (fixed.go). A target is a Machine, which only picks
// and encodes instructions.
package simd

import "example.com/saddlebench/internal/compiler/expr"

// Shape describes a processor's vector unit.
type Shape struct {
	// Width is the number of lanes: 2, 4 or 8.
	Width int
	// Registers counts those of each class. Without mask registers, a mask is a vector whose
	// lanes are all ones or zero.
	Registers [classes]int
	// Streams is set if it gains from stores that bypass the cache. Otherwise it sees no OpStream.
	Streams bool
}

// Class is a kind of register.
type Class int

// The classes.
const (
	Vector Class = iota
	Mask
	classes
)

// Machine writes the code of one function, which is entered with Frame set and may change every
// other register that it is given.
type Machine interface {
	// Begin starts the code with its constants, which must end up aligned as a vector is.
	Begin(pool []byte)
	// Offset is the number of bytes so far, and Finish returns them with every jump resolved.
	Offset() int
	Finish() []byte

	// Enter starts each place at which the function can be entered.
	Enter()

	// Compute emits one operation, and asks the allocator for the places of its operands and result.
	// In all it may ask for four registers of a class.
	Compute(a *Allocator, v *Value)
	// Move copies a register or a vector in memory. At most one side is in memory.
	Move(class Class, to, from Operand)
	// Prefetch asks for a line of memory, which need not exist.
	Prefetch(at Address)
	// Fence waits for the stores that have bypassed the cache.
	Fence()

	// Integer sets a register to the result of an operation on itself and a word.
	Integer(op IntegerOp, to Register, operand Word)
	// Save stores a register in a word of memory.
	Save(to Word, from Register)
	// Branch jumps if the signed comparison of a register with a word holds.
	Branch(left Register, holds Condition, right Word, to *Label)
	Jump(to *Label)
	// Place puts a label here, after padding if it is the top of a loop.
	Place(l *Label, loop bool)
	// Return leaves the function with the result in Scratch.
	Return()
}

// The operations that a Machine computes besides those of package expr from OpAdd to OpShiftRight,
// of which it never sees OpNeg and OpAbs.
const (
	OpBroadcast  expr.Op = -1 - iota // the float in the memory Word, in every lane
	OpConvert                        // the integer Word as a float, in every lane
	OpKeep                           // b where the mask a holds, else zero
	OpDrop                           // zero where the mask a holds, else b
	OpPairsLow                       // the first half of a and b interleaved
	OpPairsHigh                      // and the second half
	OpEvenLanes                      // the even lanes of a and b interleaved
	OpOddLanes                       // and the odd ones
	OpNarrow                         // a rounded to float32 values, which fill the first half of the vector
	OpWiden                          // the reverse
	OpLoad32                         // the float32 values At, widened
	OpStore32                        // stores the first half of a At
	OpLoadFirst                      // the first By floats At, and then zeros; By is a power of two below the width
	OpStoreFirst                     // stores the first By lanes of a At
	// The next two touch memory only where the mask a holds. A last, optional operand is a whole
	// float, equal in all lanes, by which many elements the address At is shifted.
	OpMaskedLoad  // the vector At, with zeros elsewhere
	OpMaskedStore // stores b At
	OpStream      // stores a At, which is aligned, past the cache
	OpFirstLane   // lane 0 of a in every lane; only a machine of four or more lanes sees it
	// OpFetch takes the floats at the addresses a. If it has a mask b that holds nowhere, each address
	// is By bytes past the one before, and By is zero or the size of a value.
	OpFetch
	OpFetchOne  // the same, where all the addresses are equal
	OpFetchEven // the two floats By bytes past each address in the even lanes of a
	OpFetchOdd  // and in the odd ones
	OpPrefetch  // asks for the lines at the first By addresses of a, which need not exist
	OpPut       // stores b at the addresses a
	OpTotal     // halves the lanes of a down to one, and stores that in the memory Word
	OpExit      // jumps to Exit unless the mask a holds in some lane

	// These never reach a Machine.
	opLeaf   // a vector that is in memory to begin with
	opCopy   // a, read now
	opStore  // stores a At
	opUpdate // makes a the next value of its carry
	opLevel  // a, which is known to be equal in all lanes
	opLoop   // an inner loop, which reads the operands
	opResult // a sum that the loop a has left in memory
	opDigit  // an expr.OpDigit that is the same in each pass of a loop
)

// Register is an integer register.
type Register int

// The integer registers. A Machine keeps any that it needs for itself apart from these.
const (
	// Frame points at the function's working memory, which is aligned to 64 bytes.
	Frame Register = iota
	// Index is the first element of the current pass, and Lane is Index mod expr.Lanes.
	Index
	Lane
	Scratch
	// FirstVector+p points at the start of vector argument p.
	FirstVector
)

// Word is a 64-bit operand: the constant Offset, a Register, or the memory at Register+Offset.
type Word struct {
	Kind     WordKind
	Register Register
	Offset   int
}

// WordKind says where a Word is.
type WordKind int

// The kinds of word.
const (
	Constant WordKind = iota
	InRegister
	InMemory
)

func constant(value int) Word              { return Word{Constant, 0, value} }
func register(r Register) Word             { return Word{InRegister, r, 0} }
func memory(base Register, bytes int) Word { return Word{InMemory, base, bytes} }

// IntegerOp is an operation on a register and a word.
type IntegerOp int

// The integer operations. Min is signed, and And takes a constant one below a power of two.
const (
	Set IntegerOp = iota
	Add
	And
	Min
)

// Condition is a comparison of integers.
type Condition int

// The conditions.
const (
	Less Condition = iota
	LessEq
	Greater
	Equal
	NotEqual
)

// Label is a place in the code. Its Offset is zero until the Machine places it.
type Label struct{ Offset int }

// Address is a vector in memory, Offset bytes past a base. The offset may need all 64 bits.
type Address struct {
	Base   Base
	Vector Register
	Offset int
}

// Base is what an Address counts from.
type Base int

// The bases.
const (
	nowhere     Base = iota
	AtFrame          // Frame
	AtLane           // Frame + 8*Lane
	AtPool           // the constants
	AtElement        // Vector + 8*Index
	AtElement32      // Vector + 4*Index
	AtPair           // Vector + 16*Index
)

// Plus returns the address that is some bytes further on.
func (a Address) Plus(bytes int) Address {
	a.Offset += bytes
	return a
}

// Operand is a register of some class, numbered from 0, or else the vector at an Address.
type Operand struct {
	Register int
	Address
}

// InMemory reports whether the operand is its Address.
func (o Operand) InMemory() bool { return o.Base != nowhere }
