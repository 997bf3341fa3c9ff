package tensors

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
)

// plain is a tensor by rows, each of whose elements has its value followed by its gradient.
type plain struct {
	shape    []int
	elements [][]float64
}

func (p plain) at(index []int) []float64 {
	position := 0
	for axis, i := range index {
		position = position*p.shape[axis] + i
	}
	return p.elements[position]
}

func tabulate(shape []int, element func(at []int) []float64) plain {
	p := plain{shape: shape}
	each(shape, volume(shape), func(_ int, at []int) { p.elements = append(p.elements, element(slices.Clone(at))) })
	return p
}

func with(values []int, i, value int) []int {
	values = slices.Clone(values)
	values[i] = value
	return values
}

// randomStep does one operation on both forms of a tensor of three axes, and names it.
func randomStep(random *rand.Rand, b *Builder, t Tensor, p plain) (Tensor, plain, string) {
	axis, order := random.IntN(3), random.Perm(3)
	extent, reordered := p.shape[axis], []int{p.shape[order[0]], p.shape[order[1]], p.shape[order[2]]}
	reduce := func(join func(a, b []float64) []float64) plain {
		return tabulate(with(p.shape, axis, 1), func(at []int) []float64 {
			result := p.at(at)
			for i := 1; i < extent; i++ {
				result = join(result, p.at(with(at, axis, i)))
			}
			return result
		})
	}
	switch random.IntN(8) {
	case 0, 1:
		return t.Transpose(order...), tabulate(reordered, func(at []int) []float64 {
			return p.at([]int{at[slices.Index(order, 0)], at[slices.Index(order, 1)], at[slices.Index(order, 2)]})
		}), fmt.Sprint("transpose ", order)
	case 2:
		first, step := random.IntN(extent)/2, 1+random.IntN(2)
		count := (extent-1-first)/step + 1
		return t.Slice(axis, first, count, step), tabulate(with(p.shape, axis, count), func(at []int) []float64 {
			return p.at(with(at, axis, first+step*at[axis]))
		}), fmt.Sprint("slice ", axis, first, step)
	case 3:
		return b.Repeat(t, axis, 3), tabulate(with(p.shape, axis, 3*extent), func(at []int) []float64 {
			return p.at(with(at, axis, at[axis]/3))
		}), fmt.Sprint("repeat ", axis)
	case 4:
		return b.Reshape(t, reordered...), plain{reordered, p.elements}, fmt.Sprint("reshape ", reordered)
	case 5:
		return b.Sum(t, axis), reduce(func(a, b []float64) []float64 { return floats.AddTo(make([]float64, len(a)), a, b) }), fmt.Sprint("sum ", axis)
	case 6:
		return b.Max(t, axis), reduce(func(a, b []float64) []float64 {
			if b[0] > a[0] {
				return b
			}
			return a
		}), fmt.Sprint("max ", axis)
	}
	return b.Apply("sin", t), tabulate(p.shape, func(at []int) []float64 {
		x := p.at(at)
		return append([]float64{math.Sin(x[0])}, floats.ScaleTo(make([]float64, len(x)-1), math.Cos(x[0]), x[1:])...)
	}), "sin"
}

func TestRandomChainsOfViewsMatchPlainLoops(t *testing.T) {
	for _, name := range []string{"cpu", "gonum"} { // the one has loops, and the other kernels
		backend, err := backends.Open(name, backends.Config{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		defer backend.Close()
		for seed := range uint64(150) {
			random := rand.New(rand.NewPCG(seed, 1))
			shape := []int{1 + random.IntN(3), 1 + random.IntN(4), 1 + random.IntN(9)}
			x, start := make([]float64, volume(shape)), plain{shape: shape}
			for i := range x {
				x[i] = random.NormFloat64()
				start.elements = append(start.elements, make([]float64, 1+len(x)))
				start.elements[i][0], start.elements[i][1+i] = x[i], 1
			}
			var want []float64
			var story []string
			e := New(backend, &Model{N: len(x), Trace: func(b *Builder, _ int) Results {
				random, tensor, p := rand.New(rand.NewPCG(seed, 2)), b.Parameter(shape), start
				want, story = make([]float64, 1+len(x)), make([]string, 5)
				for i := range story {
					tensor, p, story[i] = randomStep(random, b, tensor, p)
				}
				weights := make([]float64, len(p.elements))
				for i, element := range p.elements {
					weights[i] = random.NormFloat64()
					floats.AddScaled(want, weights[i], element)
				}
				return Results{Loss: b.Sum(b.Apply("mul", tensor, b.Data(weights, p.shape)), 0, 1, 2)}
			}}, Samples{Rows: 1})
			for inFloat64, tolerance := range map[bool]float64{true: 1e-12, false: 1e-4} {
				e.UseFloat64(inFloat64)
				g := backend.New(len(x))
				f, _ := e.All(backend.From(x), g)
				if got := append([]float64{f}, backend.Values(g)...); !floats.EqualApprox(got, want, tolerance) {
					t.Errorf("%s, float64 %v: %v after %q gives\n%v, want\n%v", name, inFloat64, shape, story, got, want)
				}
			}
			e.Close()
		}
	}
}
