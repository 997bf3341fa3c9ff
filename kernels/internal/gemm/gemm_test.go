package gemm_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"example.com/saddlebench/kernels"
)

// randomMatrix ends at its last element, and has a gap after each stored row.
func randomMatrix(random *rand.Rand, rows, cols, gap int, transposed, pixels bool) kernels.Matrix {
	if transposed {
		rows, cols = cols, rows
	}
	if pixels {
		cols = (cols + 7) / 8
	}
	m := kernels.Matrix{Values: make([]float64, rows*(cols+gap)-gap), Stride: cols + gap, Transposed: transposed, Pixels: pixels}
	for i := range m.Values {
		if m.Values[i] = random.NormFloat64(); pixels {
			m.Values[i] = math.Float64frombits(random.Uint64())
		}
	}
	return m
}

func at(m kernels.Matrix, i, j int) float64 {
	if m.Transposed {
		i, j = j, i
	}
	if m.Pixels {
		return float64((*[8]byte)(unsafe.Pointer(&m.Values[i*m.Stride+j/8]))[j%8]) / 255
	}
	return m.Values[i*m.Stride+j]
}

// definition returns C as the package promises it, with the gaps unchanged.
func definition(p *kernels.Product) []float64 {
	c := slices.Clone(p.C.Values)
	for i := range p.M {
		for j := range p.N {
			sum := 0.0
			if p.Add {
				sum = at(p.C, i, j)
			} else if p.Bias != nil {
				sum = p.Bias[j]
			}
			for k := range p.K {
				sum = math.FMA(at(p.A, i, k), at(p.B, k, j), sum)
			}
			c[i*p.C.Stride+j] = sum
		}
	}
	return c
}

func TestEveryLevelGivesTheBitsOfTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	shapes := [][3]int{{1, 1, 1}, {1030, 3, 2}, {9, 200, 200}, {3, 130, 9}, {11, 20, 300}, {1, 200, 200}}
	if !testing.Short() {
		shapes = append(shapes, [3]int{1027, 67, 3}, [3]int{19, 400, 520})
	}
	for cols := 1; cols <= 100; cols++ { // 15 and 23 rows take every height of tile
		if !testing.Short() || cols <= 33 || cols%8 < 2 {
			shapes = append(shapes, [3]int{15, cols, 1 + random.IntN(9)}, [3]int{23, cols, 1 + random.IntN(9)})
		}
	}
	t.Log("levels:", kernels.Levels())
	multipliers := map[kernels.Level]*kernels.Multiplier{}
	for _, level := range kernels.Levels() {
		multipliers[level] = level.NewMultiplier()
	}
	for _, shape := range shapes {
		forms := []int{0, 1, 2, 3, 4, 5, 6, 7} // bits for: A transposed, A of pixels, B transposed
		if form := random.IntN(8); testing.Short() {
			forms = []int{form, 7 - form}
		}
		for _, form := range forms {
			m, n, k := shape[0], shape[1], shape[2]
			p := kernels.Product{
				M: m, N: n, K: k, Add: random.IntN(3) == 0,
				A: randomMatrix(random, m, k, random.IntN(3), form&1 != 0, form&2 != 0),
				B: randomMatrix(random, k, n, random.IntN(3), form&4 != 0, false),
				C: randomMatrix(random, m, n, random.IntN(3), false, false),
			}
			if random.IntN(2) == 0 {
				p.Bias = randomMatrix(random, 1, n, 0, false, false).Values
			}
			before, want := p.C.Values, definition(&p)
			for level, multiplier := range multipliers {
				for _, cut := range [][2]int{{m, n}, {1 + random.IntN(m), 1 + random.IntN(n)}} {
					guarded := append(slices.Clone(before), 7, 7, 7, 7, 7, 7, 7)
					p.C.Values = guarded[:len(before)]
					for i := 0; i < m; i += cut[0] {
						for j := 0; j < n; j += cut[1] {
							multiplier.Multiply(&p, i, min(m, i+cut[0]), j, min(n, j+cut[1]))
						}
					}
					if !slices.Equal(guarded, append(want, 7, 7, 7, 7, 7, 7, 7)) {
						t.Fatalf("%s: shape %v in form %03b and parts of %v is wrong", level, shape, form, cut)
					}
				}
			}
		}
	}
}

func TestShortMatrixPanics(t *testing.T) {
	full := kernels.Matrix{Values: make([]float64, 4), Stride: 2}
	short := kernels.Matrix{Values: make([]float64, 3), Stride: 2}
	for i, p := range []kernels.Product{
		{A: short, B: full, C: full}, {A: full, B: short, C: full}, {A: full, B: full, C: short},
		{A: full, B: full, C: full, Bias: []float64{1}},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			p.M, p.N, p.K = 2, 2, 2
			kernels.Portable.NewMultiplier().Multiply(&p, 0, 2, 0, 2)
		})
	}
}
