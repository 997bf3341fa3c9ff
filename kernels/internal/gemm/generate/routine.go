package main

import (
	"fmt"
	"math"
)

// routine is a function in assembly, with the size of its stack frame.
type routine struct {
	name  string
	frame int
	lines []string
}

func (r *routine) emit(format string, args ...any) {
	r.lines = append(r.lines, "\t"+fmt.Sprintf(format, args...))
}

func (r *routine) label(name string) { r.lines = append(r.lines, "", name+":") }

// tile describes a micro-kernel, which keeps a tile of C in registers for the whole of a sum.
type tile struct {
	set           instructionSet
	number        element
	rows, vectors int
	// partial says that the last vector of a row may reach past C.
	partial bool
	// pixels says that A holds pixels, whose intensities are looked up in a table.
	pixels bool
	// folded says that at most half of the last vector lies inside C, so that two rows share one.
	folded bool
}

// roundTerms is the number of terms in a round of an unrolled loop, as in package gemm.
const roundTerms = 4

// cursors are the arguments that move from one tile to the next.
var cursors = []string{"a", "b", "c", "start"}

func (t tile) lanes() int { return t.set.vectorBytes / t.number.size }

// offset returns the distance of a vector from the start of its row.
func (t tile) offset(vector int) int { return vector * t.set.vectorBytes }

func (t tile) symbol() string {
	name := fmt.Sprintf("%s%sTile%dx%d", t.set.name, t.number.name, t.rows, t.vectors*t.lanes())
	if t.pixels {
		name += "Pixels"
	}
	if t.partial {
		name += "Part"
	}
	if t.folded {
		name += "Folded"
	}
	return name
}

// hasRounds reports whether this is the kernel that does most of a wide product. Its factors may
// be packed, and every distance in them is then a constant.
func (t tile) hasRounds() bool {
	return t.vectors == t.set.usual && t.rows == t.set.heights[t.vectors-1][0] && !t.partial && !t.pixels && !t.folded
}

// packedTerm returns the distances from one term to the next in packed panels of A and of B.
func (t tile) packedTerm() (a, b int) {
	return max(t.rows, t.lanes()) * t.number.size, t.offset(t.vectors)
}

// sum returns the number of the register that holds a vector of the tile.
func (t tile) sum(row, vector int) int { return row*t.vectors + vector }

// spare returns the number of a register that holds no sum.
func (t tile) spare(i int) int {
	if t.rows*t.vectors+i >= t.set.registers {
		panic(t.symbol() + " does not fit the registers")
	}
	return t.rows*t.vectors + i
}

// move describes a kind of mover. One that is turning reads whole columns.
type move struct {
	from, to element
	turning  bool
}

// addWide is the one kind that adds its region's start.
var addWide = move{from: f32, to: f64}

type mover struct {
	routine
	cols int
}

// pieceBytes is the width of the squares that a turning mover transposes inside its vectors.
const pieceBytes = 16

// rows returns the number of rows that a mover takes at once.
func (m move) rows() int {
	switch {
	case !m.turning:
		return 1
	case m.from == pixel:
		return pieceBytes
	}
	return pieceBytes / m.to.size
}

func (m move) narrows() bool { return m.from == f64 && m.to == f32 }

func (m move) symbol(cols int) string {
	verb := "copy"
	if m == addWide {
		verb = "add"
	} else if m.turning {
		verb = "turn"
	}
	return fmt.Sprintf("%s%sTo%sBy%d", verb, m.from.name, m.to.name, cols)
}

// transposeSquare transposes the square of numbers that each piece of the first registers holds, and
// returns the registers of its rows, which are below 8. Interleave puts the units from the lower halves
// of the pieces of a and b in turn into the register low, and those from the upper halves into the next.
func transposeSquare(number element, interleave func(unit element, a, b, low int)) []int {
	if number == f64 {
		interleave(f64, 0, 1, 2)
		return []int{2, 3}
	}
	interleave(f32, 0, 1, 4)
	interleave(f32, 2, 3, 6)
	interleave(f64, 4, 6, 0)
	interleave(f64, 5, 7, 2)
	return []int{0, 1, 2, 3}
}

// Constants of the movers, as 64 bits that fill a vector.
var (
	negligible = twice(math.Float32bits(0x1p-63))
	// A pixel p becomes p*reciprocal32 in float32. In float64, p*reciprocal + p*reciprocalRest,
	// with the first product fused, is p/255 rounded correctly.
	reciprocal32   = twice(math.Float32bits(1.0 / 255))
	reciprocal     = math.Float64bits(1.0 / 255)
	reciprocalRest = math.Float64bits(math.FMA(-255, 1.0/255, 1) / 255)
)

func twice(word uint32) uint64 { return uint64(word)<<32 | uint64(word) }

// lowByte returns the mask of each element's lowest byte.
func lowByte(number element) uint64 {
	if number == f32 {
		return twice(0xFF)
	}
	return 0xFF
}
