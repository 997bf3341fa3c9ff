package gemm

import (
	"math"
	"unsafe"
)

// portable has vectors of one lane, so none is ever a part.
var portable = instructionSet{
	float64: tileSet{format: float64s, lanes: 1, usual: 4, shapes: [][]shape{
		{oneRow(1, math.FMA)}, {oneRow(2, math.FMA)}, {oneRow(3, math.FMA)}, {{rows: 2, numbers: variants{whole: twoByFour}}, oneRow(4, math.FMA)},
	}},
	float32: tileSet{format: float32s, lanes: 1, usual: 4, shapes: [][]shape{
		{oneRow(1, fma32)}, {oneRow(2, fma32)}, {oneRow(3, fma32)}, {oneRow(4, fma32)},
	}},
}

func oneRow[T float32 | float64](cols int, fma func(a, b, c T) T) shape {
	kernel := func(t *tiles) {
		for tile := range t.count {
			var sums [4]T
			copy(sums[:], unsafe.Slice(at[T](t.start, tile*t.startNext), cols))
			for term := range t.terms {
				a := *at[T](t.a, tile*t.aNext+term*t.aTerm)
				for j, b := range unsafe.Slice(at[T](t.b, tile*t.bNext+term*t.bTerm), cols) {
					sums[j] = fma(a, b, sums[j])
				}
			}
			copy(unsafe.Slice(at[T](t.c, tile*t.cNext), cols), sums[:])
		}
	}
	return shape{rows: 1, numbers: variants{whole: kernel}}
}

func twoByFour(t *tiles) {
	type four = [4]float64
	for tile := range t.count {
		upper, lower := at[four](t.start, tile*t.startNext), at[four](t.start, tile*t.startNext+t.startRow)
		u0, u1, u2, u3, l0, l1, l2, l3 := upper[0], upper[1], upper[2], upper[3], lower[0], lower[1], lower[2], lower[3]
		atA, atB := tile*t.aNext, tile*t.bNext
		for range t.terms {
			u, l, b := *at[float64](t.a, atA), *at[float64](t.a, atA+t.aRow), at[four](t.b, atB)
			u0, u1, u2, u3 = math.FMA(u, b[0], u0), math.FMA(u, b[1], u1), math.FMA(u, b[2], u2), math.FMA(u, b[3], u3)
			l0, l1, l2, l3 = math.FMA(l, b[0], l0), math.FMA(l, b[1], l1), math.FMA(l, b[2], l2), math.FMA(l, b[3], l3)
			atA, atB = atA+t.aTerm, atB+t.bTerm
		}
		*at[four](t.c, tile*t.cNext), *at[four](t.c, tile*t.cNext+t.cRow) = four{u0, u1, u2, u3}, four{l0, l1, l2, l3}
	}
}

// fma32 returns a*b + c, rounded once. The sum in float64 rounds rightly to float32 unless it falls
// halfway between two of those, where what it lost decides. Its low bits are then zero.
func fma32(a, b, c float32) float32 {
	const belowHalfway = 1<<28 - 1
	product := float64(a) * float64(b) // exact
	sum := product + float64(c)
	if math.Float64bits(sum)&belowHalfway == 0 {
		kept := sum - product
		if lost := (product - (sum - kept)) + (float64(c) - kept); lost != 0 {
			sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
		}
	}
	return float32(sum)
}

// plainMovers[to][from] take any region, and define what the generated ones do.
var plainMovers = [...][formats]func(*region){
	float64s: {
		float64s: func(r *region) { convert(r, func(x float64) float64 { return x }) },
		pixels:   func(r *region) { convert(r, intensity) },
	},
	float32s: {
		float64s: func(r *region) { convert(r, narrow) },
		float32s: func(r *region) { convert(r, func(x float32) float32 { return x }) },
		pixels:   func(r *region) { convert(r, intensity32) },
	},
}

func convert[From, To any](r *region, f func(From) To) {
	for i := range r.rows {
		to, from, step := unsafe.Slice(at[To](r.to.base, i*r.to.row), r.cols), r.from.from(i, 0).base, r.from.col
		for j := range to {
			to[j] = f(*at[From](from, j*step))
		}
	}
}

func intensity(pixel byte) float64 { return float64(pixel) / 255 }

func intensity32(pixel byte) float32 { return float32(pixel) * (1.0 / 255) }

func narrow(x float64) float32 {
	if rounded := float32(x); !(math.Abs(float64(rounded)) < Negligible) {
		return rounded
	}
	return 0
}

func plainAddWide(r *region) {
	for i := range r.rows {
		to, start := unsafe.Slice(at[float64](r.to.base, i*r.to.row), r.cols), unsafe.Slice(at[float64](r.start.base, i*r.start.row), r.cols)
		for j, sum := range unsafe.Slice(at[float32](r.from.base, i*r.from.row), r.cols) {
			to[j] = start[j] + float64(sum)
		}
	}
}
