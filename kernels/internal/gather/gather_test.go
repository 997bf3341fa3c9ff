package gather

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/sys/cpu"
	"gonum.org/v1/gonum/floats"
)

// guarded returns n normal deviates between NaNs, and the whole.
func guarded(r *rand.Rand, n int) (values, whole []float64) {
	whole = slices.Repeat([]float64{math.NaN()}, n+2*lanes)
	values = whole[lanes : lanes+n]
	for i := range values {
		values[i] = r.NormFloat64()
	}
	return values, whole
}

// assembly returns the routines in AVX2 and in AVX-512, or the best that the processor has instead.
func assembly() []Routines {
	avx2 := cpu.X86.HasAVX2 && cpu.X86.HasFMA
	return []Routines{New(avx2, false), New(avx2, cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL)}
}

func TestRoutinesAgreeToTheBitAndWithGonum(t *testing.T) {
	const rows = 3
	r := rand.New(rand.NewPCG(1, 2))
	for width := 1; width <= 3*slab+lanes; width++ {
		for _, count := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 13, 40} {
			x, _ := guarded(r, width)
			table, _ := guarded(r, rows*width)
			weights, _ := guarded(r, count)
			_, start := guarded(r, width)
			index := make([]int32, count, count+r.IntN(4*lookAhead))
			for e := range index {
				index[e] = r.Int32N(rows)
			}
			// The results follow each other, each between its guards.
			results := func(fill func(dots, added, fitted []float64) float64) []float64 {
				dots, added, fitted := slices.Repeat([]float64{math.NaN()}, count+2*lanes), slices.Clone(start), slices.Clone(start)
				squares := fill(dots[lanes:][:count], added[lanes:][:width], fitted[lanes:][:width])
				return slices.Concat(dots, added, fitted, []float64{squares})
			}
			want := results(func(dots, added, fitted []float64) (squares float64) {
				for e, j := range index {
					row := table[int(j)*width:][:width]
					dots[e] = floats.Dot(x, row)
					floats.AddScaled(added, weights[e], row)
					if residual := dots[e] - weights[e]; (Routines{}).Fuses(width) {
						floats.AddScaled(fitted, residual, row)
						squares += residual * residual
					}
				}
				return squares
			})
			run := func(with Routines) []float64 {
				return results(func(dots, added, fitted []float64) float64 {
					with.Dots(dots, x, table, index)
					with.Add(added, weights, table, index)
					if !with.Fuses(width) {
						return 0
					}
					return with.Residuals(fitted, x, weights, table, index)
				})
			}
			portable := run(New(false, false))
			for _, with := range assembly() {
				if got := run(with); !floats.Same(portable, got) {
					t.Errorf("width %d, %d entries: %+v gives\n%v, and Go\n%v", width, count, with, got, portable)
				}
			}
			if !floats.EqualFunc(portable, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-11 || math.IsNaN(a) && math.IsNaN(b) }) {
				t.Errorf("width %d, %d entries: got\n%v, want\n%v", width, count, portable, want)
			}
		}
	}
}
