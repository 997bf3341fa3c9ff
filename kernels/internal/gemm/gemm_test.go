package gemm_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/internal/gemm"
)

// storage says how a matrix is stored.
type storage struct{ transposed, pixels, narrow bool }

// randomMatrix ends at its last element, and has a gap after each stored row. Some elements are negligible in float32.
func randomMatrix(random *rand.Rand, rows, cols, gap int, s storage) kernels.Matrix {
	if s.transposed {
		rows, cols = cols, rows
	}
	if s.pixels {
		cols = (cols + 7) / 8
	}
	m := kernels.Matrix{Stride: cols + gap, Transposed: s.transposed, Pixels: s.pixels}
	for range rows*(cols+gap) - gap {
		switch value := random.NormFloat64(); {
		case s.pixels:
			m.Values = append(m.Values, math.Float64frombits(random.Uint64()))
		case s.narrow:
			m.Values32 = append(m.Values32, float32(value))
		default:
			m.Values = append(m.Values, value*[]float64{1, 1, 1, 1e-19}[random.IntN(4)])
		}
	}
	return m
}

// randomProduct draws the way in which each matrix is stored, and what the sums start from.
func randomProduct(random *rand.Rand, m, n, k int, narrow bool, mostGap int) kernels.Product {
	toss, gap := func() bool { return random.IntN(2) == 0 }, func() int { return random.IntN(mostGap + 1) }
	p := kernels.Product{
		M: m, N: n, K: k, Add: random.IntN(3) == 0, Float32: narrow,
		A: randomMatrix(random, m, k, gap(), storage{toss(), random.IntN(3) == 0, narrow && toss()}),
		B: randomMatrix(random, k, n, gap(), storage{transposed: toss(), narrow: narrow && toss()}),
		C: randomMatrix(random, m, n, gap(), storage{narrow: narrow && toss()}),
	}
	if toss() {
		p.Bias = randomMatrix(random, 1, n, 0, storage{}).Values
	}
	return p
}

func describe(p *kernels.Product) string {
	of := func(m kernels.Matrix) storage { return storage{m.Transposed, m.Pixels, m.Values32 != nil} }
	return fmt.Sprintf("%d x %d x %d (float32 %t, add %t, bias %t, A %+v, B %+v, C %+v)", p.M, p.N, p.K, p.Float32, p.Add, p.Bias != nil, of(p.A), of(p.B), of(p.C))
}

func rounded(x float64) float64 {
	if x = float64(float32(x)); math.Abs(x) < kernels.Negligible32 {
		return 0
	}
	return x
}

// factor returns a matrix by rows, as the product sees it.
func factor(m *kernels.Matrix, rows, cols int, narrow bool) (elements []float64) {
	for at := range rows * cols {
		i, j := at/cols, at%cols
		if m.Transposed {
			i, j = j, i
		}
		var x float64
		switch {
		case m.Pixels:
			pixel := (*[8]byte)(unsafe.Pointer(&m.Values[i*m.Stride+j/8]))[j%8]
			if x = float64(pixel) / 255; narrow {
				x = float64(float32(pixel) * (1.0 / 255))
			}
		case m.Values32 != nil:
			x = float64(m.Values32[i*m.Stride+j])
		case narrow:
			x = rounded(m.Values[i*m.Stride+j])
		default:
			x = m.Values[i*m.Stride+j]
		}
		elements = append(elements, x)
	}
	return elements
}

// memoryOf returns all that a matrix of numbers holds, gaps included.
func memoryOf(m kernels.Matrix) []float64 {
	values := slices.Clone(m.Values)
	for _, x := range m.Values32 {
		values = append(values, float64(x))
	}
	return values
}

// definition returns the memory of C as the package promises it, with the gaps unchanged.
func definition(p *kernels.Product) []float64 {
	a, b, c := factor(&p.A, p.M, p.K, p.Float32), factor(&p.B, p.K, p.N, p.Float32), memoryOf(p.C)
	chain := func(sum float64, i, j, lo, hi int) float64 {
		for k := lo; k < hi; k++ {
			if p.Float32 {
				sum = float64(gemm.FMA32(float32(a[i*p.K+k]), float32(b[k*p.N+j]), float32(sum)))
			} else {
				sum = math.FMA(a[i*p.K+k], b[k*p.N+j], sum)
			}
		}
		return sum
	}
	for at := range p.M * p.N {
		i, j, sum := at/p.N, at%p.N, 0.0
		switch {
		case p.Add:
			sum = c[i*p.C.Stride+j]
		case p.Bias != nil && p.C.Values32 != nil:
			sum = rounded(p.Bias[j])
		case p.Bias != nil:
			sum = p.Bias[j]
		}
		if p.Float32 && p.C.Values32 == nil {
			for k := 0; k < p.K; k += gemm.Stretch {
				sum += chain(0, i, j, k, min(p.K, k+gemm.Stretch))
			}
		} else {
			sum = chain(sum, i, j, 0, p.K)
		}
		c[i*p.C.Stride+j] = sum
	}
	return c
}

// checker compares every level with the definition.
type checker struct {
	*testing.T
	random      *rand.Rand
	multipliers []*kernels.Multiplier
}

func newChecker(t *testing.T) checker {
	c := checker{T: t, random: rand.New(rand.NewPCG(1, 2))}
	t.Log("levels:", kernels.Levels())
	for _, level := range kernels.Levels() {
		c.multipliers = append(c.multipliers, level.NewMultiplier())
	}
	return c
}

// check does the product whole, and in random parts. Guards follow C.
func (c checker) check(p kernels.Product) {
	if p.C.Values32 != nil {
		p.C.Values32 = append(p.C.Values32, slices.Repeat([]float32{7}, 15)...)
	} else {
		p.C.Values = append(p.C.Values, slices.Repeat([]float64{7}, 15)...)
	}
	before, want := p.C, definition(&p)
	for level, multiplier := range c.multipliers {
		for _, cut := range [][2]int{{p.M, p.N}, {p.M - c.random.IntN(p.M)*3/4, p.N - c.random.IntN(p.N)*3/4}} {
			p.C.Values, p.C.Values32 = slices.Clone(before.Values), slices.Clone(before.Values32)
			for i := 0; i < p.M; i += cut[0] {
				for j := 0; j < p.N; j += cut[1] {
					multiplier.Multiply(&p, i, min(p.M, i+cut[0]), j, min(p.N, j+cut[1]))
				}
			}
			if !slices.Equal(memoryOf(p.C), want) {
				c.Fatalf("%s: %s in parts of %v is wrong", kernels.Levels()[level], describe(&p), cut)
			}
		}
	}
}

func TestEveryTileGivesTheBitsOfTheDefinition(t *testing.T) {
	c := newChecker(t)
	for cols := 1; cols <= 130; cols++ {
		if testing.Short() && cols > 33 && cols%8 > 1 {
			continue
		}
		for _, rows := range []int{15, 23, 37} { // these take every height of tile
			c.check(randomProduct(c.random, rows, cols, 1+c.random.IntN(20), false, 2))
			c.check(randomProduct(c.random, rows, cols, 1+c.random.IntN(20), true, 2))
		}
	}
}

func TestEveryPlanGivesTheBitsOfTheDefinition(t *testing.T) {
	c, draws := newChecker(t), 4
	if testing.Short() {
		draws = 1
	}
	for _, shape := range [][3]int{
		{1, 1, 1}, {1100, 3, 2}, {1100, 5, 70}, {70, 20, 300}, {130, 1, 90}, {19, 3, 1100}, {300, 50, 40}, // thin
		{1, 200, 200}, {9, 100, 200}, {2, 4200, 3}, // flat
		{530, 67, 3}, {33, 1030, 3}, {33, 65, 1030}, // wide
	} {
		for range draws {
			c.check(randomProduct(c.random, shape[0], shape[1], shape[2], false, 2))
			c.check(randomProduct(c.random, shape[0], shape[1], shape[2], true, 2))
		}
	}
	for _, shape := range [][3]int{{100, 9, 100}, {9, 100, 100}, {90, 100, 90}} { // the gaps make the factors large
		for range draws {
			c.check(randomProduct(c.random, shape[0], shape[1], shape[2], c.random.IntN(2) == 0, 2000))
		}
	}
}

// The product has several blocks of rows, of columns and of terms, and so is too large for the definition.
func TestLargeProductIsThatOfItsRows(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow without vector instructions")
	}
	c := newChecker(t)
	multiplier := c.multipliers[len(c.multipliers)-1]
	for draw := range 4 {
		p := randomProduct(c.random, 600, 210, 2000, draw > 0, 2)
		inRows := p
		inRows.C.Values, inRows.C.Values32 = slices.Clone(p.C.Values), slices.Clone(p.C.Values32)
		for i := 0; i < p.M; i += 30 {
			multiplier.Multiply(&inRows, i, i+30, 0, p.N)
		}
		if multiplier.Multiply(&p, 0, p.M, 0, p.N); !slices.Equal(memoryOf(p.C), memoryOf(inRows.C)) {
			t.Errorf("%s differs from its rows", describe(&p))
		}
	}
}

func TestEveryPixelHasItsIntensity(t *testing.T) {
	const side = 16
	c := newChecker(t)
	for form := range 4 {
		p := kernels.Product{
			M: side, N: side, K: side, Float32: form&1 != 0,
			A: kernels.Matrix{Values: make([]float64, side*side/8), Stride: side / 8, Pixels: true, Transposed: form&2 != 0},
			B: kernels.Matrix{Values: make([]float64, side*side), Stride: side}, C: kernels.Matrix{Values: make([]float64, side*side), Stride: side},
		}
		for i := range side * side {
			(*[side * side]byte)(unsafe.Pointer(&p.A.Values[0]))[i], p.B.Values[i%side*(side+1)] = byte(i), 1
		}
		c.check(p)
	}
}

func TestNaNAndInfinityComeThrough(t *testing.T) {
	c := newChecker(t)
	for form := range 8 {
		p := kernels.Product{
			M: 16, N: 16, K: 16, Float32: true, A: randomMatrix(c.random, 16, 16, 0, storage{transposed: form&1 != 0}),
			B: randomMatrix(c.random, 16, 16, 0, storage{transposed: form&2 != 0}), C: randomMatrix(c.random, 16, 16, 0, storage{}),
		}
		p.A.Values[0] = []float64{math.NaN(), 1e300}[form/4]
		for level, multiplier := range c.multipliers {
			if multiplier.Multiply(&p, 0, p.M, 0, p.N); !math.IsNaN(0*p.C.Values[3]) || math.IsNaN(0*p.C.Values[16]) {
				t.Errorf("%s: %v in row 0 gives %v there and %v below", kernels.Levels()[level], p.A.Values[0], p.C.Values[3], p.C.Values[16])
			}
		}
	}
}

func TestUnsuitableMatrixPanics(t *testing.T) {
	full := kernels.Matrix{Values: make([]float64, 4), Stride: 2}
	short := kernels.Matrix{Values: make([]float64, 3), Stride: 2}
	for i, p := range []kernels.Product{
		{A: short, B: full, C: full}, {A: full, B: short, C: full}, {A: full, B: full, C: short},
		{A: full, B: full, C: full, Bias: []float64{1}},
		{A: full, B: full, C: kernels.Matrix{Values32: make([]float32, 3), Stride: 2}, Float32: true},
		{A: full, B: kernels.Matrix{Values32: make([]float32, 4), Stride: 2}, C: full},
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
