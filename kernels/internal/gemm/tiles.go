package gemm

import (
	"math"
	"unsafe"
)

// tiles are the arguments of a micro-kernel, which computes count tiles of C in a line. Each is
// its start plus a sum of terms, where a term is a column of A times a row of B. Distances are in bytes.
type tiles struct {
	a, b, c, start                 unsafe.Pointer
	aNext, bNext, cNext, startNext int // from one tile to the next
	aRow, cRow, startRow           int
	aTerm, bTerm                   int
	count, terms                   int
	// rounds of terms come before the others, of which there is at least one.
	rounds int
	// The lanes of a tile's last vector that lie inside C, as bits and as an AVX2 mask.
	laneBits uint8
	laneMask [4]int64
}

// tileSet holds the micro-kernels of one instruction set.
type tileSet struct {
	// lanes is the length of a vector, and usual the width in vectors of a wide product's tiles.
	lanes, usual int
	// round, unless it is zero, is the number of terms that the tallest usual tile can take at
	// a time from packed factors.
	round int
	// shapes[v-1] are v vectors wide, and go from the tallest down to one row.
	shapes [][]shape
}

type shape struct {
	rows           int
	values, pixels variants
}

// variants has a kernel for a last vector that is whole, and one for a part of a vector.
type variants struct{ whole, part func(*tiles) }

var intensities = func() (table [256]float64) {
	for pixel := range table {
		table[pixel] = float64(pixel) / 255
	}
	return table
}()

func value(p unsafe.Pointer, offset int) *float64 { return (*float64)(unsafe.Add(p, offset)) }

func element(p unsafe.Pointer, offset int, pixels bool) float64 {
	if pixels {
		return intensities[*(*byte)(unsafe.Add(p, offset))]
	}
	return *value(p, offset)
}

// portable has vectors of one lane, so none is ever a part.
var portable = tileSet{lanes: 1, usual: 4, shapes: [][]shape{
	{portableShape(1, 1)}, {portableShape(1, 2)}, {portableShape(1, 3)}, {portableShape(2, 4), portableShape(1, 4)},
}}

func portableShape(rows, cols int) shape {
	kernel := func(pixels bool) variants {
		if rows == 2 {
			return variants{whole: func(t *tiles) { t.twoByFour(pixels) }}
		}
		return variants{whole: func(t *tiles) { t.oneRow(cols, pixels) }}
	}
	return shape{rows, kernel(false), kernel(true)}
}

func (t *tiles) oneRow(cols int, pixels bool) {
	for tile := range t.count {
		var sums [4]float64
		copy(sums[:], unsafe.Slice(value(t.start, tile*t.startNext), cols))
		for term := range t.terms {
			a := element(t.a, tile*t.aNext+term*t.aTerm, pixels)
			for j, b := range unsafe.Slice(value(t.b, tile*t.bNext+term*t.bTerm), cols) {
				sums[j] = math.FMA(a, b, sums[j])
			}
		}
		copy(unsafe.Slice(value(t.c, tile*t.cNext), cols), sums[:])
	}
}

func (t *tiles) twoByFour(pixels bool) {
	four := func(p unsafe.Pointer, offset int) *[4]float64 { return (*[4]float64)(unsafe.Add(p, offset)) }
	for tile := range t.count {
		upper, lower := four(t.start, tile*t.startNext), four(t.start, tile*t.startNext+t.startRow)
		u0, u1, u2, u3, l0, l1, l2, l3 := upper[0], upper[1], upper[2], upper[3], lower[0], lower[1], lower[2], lower[3]
		atA, atB := tile*t.aNext, tile*t.bNext
		for range t.terms {
			u, l, b := element(t.a, atA, pixels), element(t.a, atA+t.aRow, pixels), four(t.b, atB)
			u0, u1, u2, u3 = math.FMA(u, b[0], u0), math.FMA(u, b[1], u1), math.FMA(u, b[2], u2), math.FMA(u, b[3], u3)
			l0, l1, l2, l3 = math.FMA(l, b[0], l0), math.FMA(l, b[1], l1), math.FMA(l, b[2], l2), math.FMA(l, b[3], l3)
			atA, atB = atA+t.aTerm, atB+t.bTerm
		}
		*four(t.c, tile*t.cNext), *four(t.c, tile*t.cNext+t.cRow) = [4]float64{u0, u1, u2, u3}, [4]float64{l0, l1, l2, l3}
	}
}
