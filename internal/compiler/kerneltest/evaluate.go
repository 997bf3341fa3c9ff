package kerneltest

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// Evaluate returns a case's vectors and sums after its launch. It works an element at a time from
// the language's rules, and shares no code with any target.
func (c *Case) Evaluate() (vectors [][]float64, sums []float64) {
	k := c.Definition
	for _, v := range c.Vectors {
		vectors = append(vectors, slices.Clone(v))
	}
	e := newElement(c)
	terms := make([][][2]float64, len(k.Sums))
	for e.i = range c.N {
		e.run(0)
		for s, sum := range k.Sums {
			term := [2]float64{1, 1}
			for j, factor := range sum.Factors {
				term[j] = e.float(factor)
			}
			terms[s] = append(terms[s], term)
		}
		for _, store := range k.Stores {
			for j, value := range store.Values {
				at := float64(e.i*len(store.Values) + j + store.Offset)
				if store.Index != nil {
					at = e.float(store.Index)
				}
				if out := vectors[store.Vector]; 0 <= at && at < float64(len(out)) {
					out[int(at)] = c.stored(store.Vector, e.float(value))
				}
			}
		}
	}
	for _, products := range terms {
		sums = append(sums, total(products))
	}
	return vectors, sums
}

// total sums products in the order that package expr lays down.
func total(products [][2]float64) float64 {
	var blocks [][2]float64
	for block := range slices.Chunk(products, 512) {
		var lanes [16]float64
		for i, p := range block {
			lanes[i%16] = math.FMA(p[0], p[1], lanes[i%16])
		}
		for _, half := range []int{8, 4, 2, 1} {
			for j := range half {
				lanes[j] += lanes[j+half]
			}
		}
		blocks = append(blocks, [2]float64{lanes[0], 1})
	}
	if len(blocks) == 1 {
		return blocks[0][0]
	}
	return total(blocks)
}

// cell is a node with its current value.
type cell struct {
	*expr.Node
	args []*cell
	bits uint64
	sums []float64
}

func (c *cell) float() float64 { return math.Float64frombits(c.bits) }

type element struct {
	*Case
	i, step int
	cells   map[*expr.Node]*cell
	// byLoop holds the cells of each loop in order, and at 0 those outside.
	byLoop map[int][]*cell
}

func newElement(c *Case) *element {
	e := &element{Case: c, cells: map[*expr.Node]*cell{}, byLoop: map[int][]*cell{}}
	for _, n := range c.Definition.Nodes() {
		e.cells[n] = &cell{Node: n}
		for _, arg := range n.Args {
			e.cells[n].args = append(e.cells[n].args, e.cells[arg])
		}
		e.byLoop[n.Loop] = append(e.byLoop[n.Loop], e.cells[n])
	}
	return e
}

func (e *element) float(n *expr.Node) float64 { return e.cells[n].float() }

func (e *element) run(loop int) {
	for _, c := range e.byLoop[loop] {
		var in [3]uint64
		for j, arg := range c.args[:min(3, len(c.args))] {
			in[j] = arg.bits
		}
		a, b := math.Float64frombits(in[0]), math.Float64frombits(in[1])
		switch {
		case c.Op == expr.OpConst:
			c.bits = c.Bits
		case c.Op == expr.OpLoop:
			e.loop(c, a)
		case c.Op == expr.OpSelect && in[0] != 0:
			c.bits = in[1]
		case c.Op == expr.OpSelect:
			c.bits = in[2]
		case c.Op >= expr.OpAnd && c.Op <= expr.OpFromBits:
			c.bits = onBits(c.Node, in[0], in[1])
		case c.Kind != expr.MaskKind:
			c.bits = math.Float64bits(e.number(c, a, b, math.Float64frombits(in[2])))
		case e.holds(c.Node, a, b):
			c.bits = math.MaxUint64
		default:
			c.bits = 0
		}
	}
}

func (e *element) loop(c *cell, count float64) {
	c.sums = append(c.sums[:0], make([]float64, len(c.args)-1)...)
	for e.step = 0; float64(e.step) < count; e.step++ {
		e.run(c.Param)
		for j, term := range c.args[1:] {
			c.sums[j] += term.float()
		}
	}
}

func onBits(n *expr.Node, a, b uint64) uint64 {
	switch n.Op {
	case expr.OpAnd:
		return a & b
	case expr.OpOr:
		return a | b
	case expr.OpXor:
		return a ^ b
	case expr.OpAddBits:
		return a + b
	case expr.OpMul32:
		return (a & math.MaxUint32) * (b & math.MaxUint32)
	case expr.OpShiftLeft:
		return a << n.Offset
	case expr.OpShiftRight:
		return a >> n.Offset
	}
	return a
}

func (e *element) holds(n *expr.Node, a, b float64) bool {
	switch n.Op {
	case expr.OpInside:
		return 0 <= e.i+n.Offset && e.i+n.Offset < e.N
	case expr.OpWithin:
		return n.Offset <= e.i && e.i < n.Param
	case expr.OpLess:
		return a < b
	case expr.OpLessEq:
		return a <= b
	}
	return a == b
}

func (e *element) read(param int, at float64) float64 {
	if 0 <= at && at < float64(len(e.Vectors[param])) {
		return e.Vectors[param][int(at)]
	}
	return 0
}

func (e *element) number(n *cell, a, b, c float64) float64 {
	switch n.Op {
	case expr.OpScalar:
		return e.Scalars[n.Param]
	case expr.OpIndex:
		return float64(e.i)
	case expr.OpCount:
		return float64(e.N)
	case expr.OpDigit:
		return float64((e.i + n.Offset) / n.Param % int(n.Bits))
	case expr.OpCycle:
		return float64((e.i-1+int(a))%int(a) + 1)
	case expr.OpStep:
		return float64(e.step)
	case expr.OpResult:
		return n.args[0].sums[n.Offset]
	case expr.OpLoad:
		return e.read(n.Param, float64(e.i+n.Offset))
	case expr.OpGather:
		return e.read(n.Param, a)
	case expr.OpAdd:
		return a + b
	case expr.OpSub:
		return a - b
	case expr.OpMul:
		return a * b
	case expr.OpDiv:
		return a / b
	case expr.OpMulAdd:
		return math.FMA(a, b, c)
	case expr.OpNeg:
		return -a
	case expr.OpAbs:
		return math.Abs(a)
	case expr.OpSqrt:
		return math.Sqrt(a)
	case expr.OpFloor:
		return math.Floor(a)
	}
	panic("kerneltest: an operation has no rule")
}
