// Package kerneltest checks a device on random kernels that cover the whole language.
package kerneltest

import (
	"fmt"
	"math"
	"math/rand/v2"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// Case is a kernel and the arguments of one launch.
type Case struct {
	Definition *expr.Kernel
	N          int
	// Vectors has the values of a float32 vector widened.
	Vectors [][]float64
	Scalars []float64
}

// Random returns a seed's case of n elements and about so many operations.
func Random(seed uint64, n, operations int) *Case {
	c := &Case{N: n}
	c.Definition = expr.New(fmt.Sprint("random", seed), func(k *expr.Kernel) {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), Case: c, k: k}
		g.inputs()
		g.grow(operations, true)
		g.outputs()
	})
	if seed%2 == 1 {
		c.narrow(rand.New(rand.NewPCG(seed, 1)))
	}
	return c
}

// narrow makes most of the vectors hold float32 values.
func (c *Case) narrow(random *rand.Rand) {
	for param, p := range compiler.Params(c.Definition) {
		c.Definition.Float32[param] = !p.Paired && random.IntN(4) > 0
		for i, value := range c.Vectors[param] {
			c.Vectors[param][i] = c.stored(param, value)
		}
	}
}

// stored returns what a vector holds after a store of some value.
func (c *Case) stored(param int, value float64) float64 {
	if c.Definition.IsFloat32(param) {
		return float64(float32(value))
	}
	return value
}

type generator struct {
	*rand.Rand
	*Case
	k *expr.Kernel
	// sources may be read anywhere, and one of them holds whole numbers.
	sources []expr.Vector
	indices expr.Vector
	// floats are the values so far. Levels are whole, and equal for all elements.
	floats, levels []expr.Float
	// unread is the first of the floats that no result is sure to need.
	unread int
}

func pick[T any](g *generator, from ...T) T { return from[g.IntN(len(from))] }

func (g *generator) between(lo, hi int) int { return lo + g.IntN(hi-lo+1) }

func (g *generator) fill(length int, value func() float64) {
	values := make([]float64, length)
	for i := range values {
		values[i] = value()
	}
	g.Vectors = append(g.Vectors, values)
}

func (g *generator) vector(length int) expr.Vector {
	g.fill(length, g.NormFloat64)
	return g.k.Vector(fmt.Sprint("v", len(g.Vectors)))
}

func (g *generator) tableLength() int {
	return pick(g, 0, 1, g.N, g.N+1, g.N+40, g.N+40, max(0, g.N-3), g.IntN(2*g.N+1), 3*g.N)
}

func (g *generator) table() expr.Table {
	g.fill(g.tableLength(), g.NormFloat64)
	return g.k.Table(fmt.Sprint("t", len(g.Vectors)))
}

func (g *generator) inputs() {
	g.fill(g.N, func() float64 {
		if g.IntN(20) == 0 {
			return pick(g, math.NaN(), math.Inf(1), math.Inf(-1), 1e300, 0x1p32, 0x1p61, -0x1p61, math.Copysign(0, -1))
		}
		return float64(g.between(-3, g.N+3))
	})
	g.indices = g.k.Vector("indices")
	g.sources = append(g.sources, g.vector(g.N))
	for range g.IntN(4) {
		g.sources = append(g.sources, g.table().Vector)
	}
	g.Scalars = []float64{g.NormFloat64(), float64(g.between(-9, 9)), float64(g.between(1, 40))}
	g.floats = []expr.Float{g.k.Scalar("real"), g.sources[0].Get()}
	g.levels = []expr.Float{g.k.Scalar("whole"), g.k.Scalar("period"), g.k.Count().Sub(5), g.k.Const(2)}
}

// float favours the newest values, so that chains grow long, and still keeps old ones alive.
func (g *generator) float() expr.Float {
	if g.IntN(3) == 0 {
		return pick(g, g.floats...)
	}
	return pick(g, g.floats[max(0, len(g.floats)-4):]...)
}

func (g *generator) offset() int {
	if g.IntN(12) == 0 {
		return pick(g, 1, -1) * pick(g, g.N/3, g.N, 1<<28, 1<<33)
	}
	return g.between(-9, 9)
}

func (g *generator) digit() expr.Float {
	return g.k.Digit(g.IntN(20), pick(g, 1, 1, 2, 4, 3, 49), pick(g, 1, 2, 4, 8, 16, 3, 49, 1<<40))
}

func (g *generator) index() expr.Float {
	i, level := g.k.Index(), pick(g, g.levels...)
	switch g.IntN(11) {
	case 10: // a shift for each slice of elements
		return i.Add(g.indices.Gather(g.k.Digit(pick(g, 0, 0, 16, 3), pick(g, 16, 48), 1<<40)))
	case 8: // a row of a grid, repeated
		return g.k.Digit(g.IntN(3), pick(g, 19, 64), 5).MulAdd(g.IntN(3), g.k.Digit(0, 1, pick(g, 19, 32))).Add(level)
	case 9: // a value for each row
		return g.k.Digit(g.IntN(3), pick(g, 17, 32), 9).Add(level)
	case 0:
		return level
	case 1:
		return i.Add(level)
	case 2:
		return level.MulAdd(g.between(-3, 3), i.Sub(pick(g, g.levels...))).Add(g.offset())
	case 3:
		return i.MulAdd(g.between(-2, 3), level)
	case 4:
		return g.digit()
	case 5:
		return i.Add(g.indices.Gather(level))
	}
	return g.indices.Get().Add(level)
}

func (g *generator) mask() expr.Mask {
	switch g.IntN(10) {
	case 0:
		return g.k.Inside(g.offset())
	case 1, 2:
		return g.k.Within(pick(g, 0, 1, -4, g.IntN(g.N)), pick(g, g.N, g.N-1, g.IntN(g.N), 1<<35))
	case 3:
		return g.digit().Equal(g.IntN(3))
	case 4:
		return g.mask().And(g.mask())
	case 5:
		return g.mask().Or(g.mask())
	case 6:
		return g.mask().Not()
	case 7:
		return g.float().LessEq(g.float())
	}
	return g.float().Less(g.float())
}

// bits leaves out NaN, whose bits differ between processors.
func (g *generator) bits() expr.Bits {
	x := g.float()
	return x.Equal(x).Select(x, 1).Bits()
}

// tame keeps long chains from ending in infinities and NaN, which would hide a wrong operand.
func tame(x expr.Float) expr.Float { return x.Abs().Less(1e6).Select(x, 0.75) }

func (g *generator) operation(loops bool) []expr.Float {
	a, b := g.float(), g.float()
	choices := []func() expr.Float{
		func() expr.Float { return a.Add(b) },
		func() expr.Float { return a.Sub(b) },
		func() expr.Float { return a.Neg().Add(g.NormFloat64()) },
		func() expr.Float { return tame(a.Mul(b)) },
		func() expr.Float { return tame(a.Div(b)) },
		func() expr.Float { return tame(a.MulAdd(b, g.float())) },
		func() expr.Float { return a.MulAdd(g.Float64(), b) },
		func() expr.Float { return a.Abs().Sqrt() },
		func() expr.Float { return pick(g, a.AtLeast(b), a.AtMost(b), a.Abs().Less(g.Float64()).Select(0, a)) },
		func() expr.Float { return a.Floor().Add(b) },
		func() expr.Float { return g.mask().Select(a, pick(g, b, b, a.Const(0))) },
		func() expr.Float { return g.mask().Select(0, a).Add(b) },
		func() expr.Float { return pick(g, g.sources...).At(g.offset()) },
		func() expr.Float { return pick(g, g.sources...).Get() },
		func() expr.Float { return pick(g, g.sources...).Gather(g.index()) },
		func() expr.Float { return pick(g, g.sources...).GatherAhead(g.index(), pick(g, g.floats...)) },
		func() expr.Float {
			return pick(g, g.k.Index(), g.digit(), g.k.Cycle(g.levels[1]), pick(g, g.levels...))
		},
		func() expr.Float {
			mixed := g.bits().ShiftRight(g.IntN(64)).Mul32(g.Uint64()).Add(g.bits()).Xor(g.bits().ShiftLeft(g.IntN(64)))
			return mixed.And(uint64(1)<<52 - 1).Or(math.Float64bits(1)).Float()
		},
	}
	if loops && g.IntN(25) == 0 {
		return g.loop()
	}
	if g.IntN(25) == 0 {
		return g.row()
	}
	return []expr.Float{pick(g, choices...)()}
}

// row gathers from places that are near each other.
func (g *generator) row() (columns []expr.Float) {
	source, index, width := pick(g, g.sources...), g.index(), g.between(1, 5)
	for range g.between(2, 6) {
		columns = append(columns, source.Gather(index.MulAdd(width, g.between(-3, 8))))
	}
	return columns
}

func (g *generator) grow(operations int, loops bool) {
	for range operations {
		g.floats = append(g.floats, g.operation(loops)...)
	}
}

// result adds up the values that no earlier result has, or at times just takes one.
func (g *generator) result() expr.Float {
	sum := g.float()
	for end := g.between(g.unread, len(g.floats)); g.unread < end; g.unread++ {
		sum = sum.MulAdd(0.5, g.floats[g.unread])
	}
	return sum
}

func (g *generator) loop() []expr.Float {
	whole := g.indices.Get()
	count := pick(g, g.k.Const(3), g.k.Const(0), g.levels[0], g.float().AtMost(6), g.digit().AtMost(6),
		whole.Greater(5).Select(g.k.Digit(0, 1, 7), whole))
	floats, levels, unread := len(g.floats), len(g.levels), g.unread
	return g.k.Loop(count, func(step expr.Float) (terms []expr.Float) {
		g.floats, g.levels, g.unread = append(g.floats, step), append(g.levels, step, step.Mul(3), step), floats
		g.grow(pick(g, 2, 5, 30), false)
		for range pick(g, 1, 1, 2, 3, 20) {
			terms = append(terms, g.result())
		}
		g.floats, g.levels, g.unread = g.floats[:floats], g.levels[:levels], unread
		return terms
	})
}

func (g *generator) outputs() {
	for s := range pick(g, 0, 0, 1, 2, 3, expr.MaxSums) {
		if g.IntN(2) == 0 {
			g.k.Sum(fmt.Sprint("s", s), g.result())
		} else {
			g.k.Dot(fmt.Sprint("s", s), g.result(), g.float())
		}
	}
	for range g.between(1, 2) {
		g.output()
	}
}

// output keeps the rule that no two elements touch the same one of a table that is written.
func (g *generator) output() {
	switch g.IntN(6) {
	case 0:
		g.vector(g.N).Stream(g.result())
	case 1:
		g.vector(2*g.N).SetPair(g.result(), g.float())
	case 2: // each store overwrites what the other one reads
		x, y := g.vector(g.N), g.vector(g.N)
		x.Set(pick(g, y.Get(), y.Get().Add(g.result())))
		y.Set(x.Get())
	case 3:
		t, offset := g.table(), g.offset()
		t.SetAt(offset, t.At(offset).Add(g.result()))
	case 4:
		g.table().Scatter(g.k.Index().Add(pick(g, g.levels...)), g.result())
	default:
		t, index := g.table(), g.k.Index().MulAdd(pick(g, 2, -1, 3), pick(g, g.levels...))
		index = g.mask().Select(index, pick(g, -1, math.NaN(), 1e18))
		t.Scatter(index, pick(g, g.result(), t.Gather(index).Add(g.result())))
	}
}
