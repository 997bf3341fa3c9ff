package gemm

import (
	"math/bits"
	"unsafe"
)

// instructionSet has the routines for each precision.
type instructionSet struct{ float64, float32 tileSet }

// tileSet holds the routines of one instruction set and precision.
type tileSet struct {
	format format
	// lanes is the length of a vector, a power of two, and usual the width in vectors of a wide product's tiles.
	lanes, usual int
	// shapes[v-1] are v vectors wide, and go from the tallest down to one row.
	shapes [][]shape
	// These bring a matrix of each format into the set's own: straight if it has whole rows, and
	// turning if it has whole columns. Each list goes from the widest down.
	straight, turning [formats][]mover
	// addWide, in float32, adds a matrix to one of float64.
	addWide []mover
}

// shape has the micro-kernels of one size of tile.
type shape struct {
	rows int
	// numbers are for an A in the set's format. Only some sets have those for an A of pixels.
	numbers, pixels variants
	// hasRounds says that numbers.whole can take roundTerms terms at a time from packed factors.
	hasRounds bool
}

// variants has micro-kernels for a last vector that is whole, for any part of one, and for at most half of one.
type variants struct{ whole, part, half func(*tiles) }

// readsInPlace reports whether the micro-kernels take an A of that format.
func (s *tileSet) readsInPlace(f format) bool {
	return f == s.format || (f == pixels && s.shapes[0][0].pixels.whole != nil)
}

// intensities has, for each precision, a table of what the pixels stand for.
var intensities = func() [2]unsafe.Pointer {
	var wide [256]float64
	var narrow [256]float32
	for pixel := range wide {
		wide[pixel], narrow[pixel] = intensity(byte(pixel)), intensity32(byte(pixel))
	}
	return [...]unsafe.Pointer{float64s: unsafe.Pointer(&wide), float32s: unsafe.Pointer(&narrow)}
}()

// tallest returns the tallest shape for that many columns that has at most that many rows.
func (s *tileSet) tallest(cols, rows int) *shape {
	shapes := s.shapes[(cols-1)>>bits.TrailingZeros(uint(s.lanes))]
	for shapes[0].rows > rows {
		shapes = shapes[1:]
	}
	return &shapes[0]
}

// roundTerms must be that of the generator.
const roundTerms = 4

// tiles are the arguments of a micro-kernel, which computes count tiles of C in a line. Each is
// its start plus a sum of terms, where a term is a column of A times a row of B. Distances are in bytes.
type tiles struct {
	a, b, c, start                 unsafe.Pointer
	intensities                    unsafe.Pointer
	aNext, bNext, cNext, startNext int // from one tile to the next
	aRow, cRow, startRow           int
	aTerm, bTerm                   int
	count, terms                   int
	// rounds of terms come before the others, of which there is at least one.
	rounds int
	// A kernel may prefetch the next tile of C, and the address ahead, which it advances by aheadTerm with each term.
	prefetchC bool
	ahead     uintptr
	aheadTerm int
	// lastBytes of a tile's last vector lie inside C. For x86, the masks mark those words of four bytes.
	lastBytes int
	wordBits  uint16
	wordMask  [8]int32
}

func (t *tiles) setLastVector(bytes int) {
	if bytes == t.lastBytes {
		return
	}
	t.lastBytes, t.wordBits = bytes, uint16(1<<(bytes/4)-1)
	for word := range t.wordMask {
		t.wordMask[word] = int32(4*word - bytes) // only the sign counts
	}
}
