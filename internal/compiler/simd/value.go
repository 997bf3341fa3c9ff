package simd

import (
	"encoding/binary"
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// Value is an operation on vectors of lanes, and its result if it has one.
type Value struct {
	Op    expr.Op
	Kind  expr.Kind
	Class Class
	Args  []*Value
	// By is the distance of a shift or a fetch. The operations say which of the others they use.
	By   int
	At   Address
	Word Word
	Exit *Label
	// Strays marks a masked access that may lie wholly outside its vector for many passes. Processors
	// take hundreds of cycles over one that masks a missing page off, so it is best skipped.
	Strays bool
	// Float32 marks a masked access, an OpFetch, an OpFetchOne or an OpPut that moves float32 values,
	// to or from the first half of a vector.
	Float32 bool

	// id grows with each new value, so operands have lower ones. It is even but for a hoist.
	id int
	// invariant values do not change during a call, and level ones are equal in all lanes.
	invariant, level bool
	// within is the inner loop with whose steps it changes, and loop is that of an opLoop.
	within, loop *loop
	// lanes are the bits of a constant.
	lanes *lanes
	// hoisted is the leaf in which the prologue leaves an invariant.
	hoisted *Value
	// carry is the leaf whose place this value takes in the next pass.
	carry *Value
	// streams marks an opStore that may bypass the cache.
	streams bool
	// walked is the last call of steps that reached it, and task is its part in the current schedule.
	walked int
	task   *task

	placement
}

func (v *Value) stores() bool {
	switch v.Op {
	case opStore, OpStore32, OpStoreFirst, OpMaskedStore, OpPut, OpTotal, OpPrefetch:
		return true
	}
	return false
}

func (v *Value) hasResult() bool { return !v.stores() && v.Op != opUpdate && v.Op != OpExit }

type lanes [8]uint64

// valueKey has no pointers and no padding, which makes it quick to hash.
type valueKey struct {
	// detail is the offset of the operation's address or word, and base is its register.
	detail   int
	args     [3]int32
	by       int32
	op, kind int16
	base     int32
}

type constantKey struct {
	lanes
	class Class
}

// values makes the values of one function. Equal operations share one.
type values struct {
	Shape
	count int
	// Passes share the invariants, and each has variables of its own.
	invariants, variables map[valueKey]*Value
	// walks counts the calls of steps.
	walks     int
	constants map[constantKey]*Value
	pool      []byte
	// hoists are the prologue's stores of the invariants that the rest reads.
	hoists []*Value
	frame  frame
	// ends are the copies of each vector's ends, where rows need them.
	ends [expr.MaxVectors]Address
	// usesAddresses is set once an access needs the frame's zero or sink.
	usesAddresses bool
	// fixedN is the number of elements if that is known, and otherwise zero.
	fixedN int
}

func newValues(shape Shape) *values {
	return &values{
		Shape: shape, invariants: map[valueKey]*Value{}, variables: map[valueKey]*Value{},
		constants: map[constantKey]*Value{}, frame: newFrame(),
	}
}

// fresh returns a value that is shared with no other.
func (g *values) fresh(v Value) *Value {
	g.count += 2
	v.id, v.register = g.count, -1
	if v.Kind == expr.MaskKind && g.Registers[Mask] > 0 {
		v.Class = Mask
	}
	for _, arg := range v.Args {
		v.invariant, v.level = v.invariant && arg.invariant, v.level && arg.level
		if arg.within != nil {
			v.within = arg.within
		}
	}
	return &v
}

func (g *values) shared(v Value) *Value {
	key := valueKey{
		op: int16(v.Op), kind: int16(v.Kind), detail: v.At.Offset + v.Word.Offset, by: int32(v.By), base: int32(v.At.Vector + v.Word.Register),
	}
	known := g.invariants
	for i, arg := range v.Args {
		key.args[i], v.invariant = int32(arg.id), v.invariant && arg.invariant
	}
	if !v.invariant {
		known = g.variables
	}
	value := known[key]
	if value == nil {
		value = g.fresh(v)
		known[key] = value
	}
	return value
}

// op returns an operation that depends on its operands alone.
func (g *values) op(op expr.Op, kind expr.Kind, args ...*Value) *Value {
	return g.pure(Value{Op: op, Kind: kind, Args: args})
}

func (g *values) float(op expr.Op, args ...*Value) *Value { return g.op(op, expr.FloatKind, args...) }
func (g *values) mask(op expr.Op, args ...*Value) *Value  { return g.op(op, expr.MaskKind, args...) }

// both returns the mask where a and b hold. Nil stands for every lane.
func (g *values) both(a, b *Value) *Value {
	switch {
	case a == nil || a == b:
		return b
	case b == nil:
		return a
	}
	return g.mask(expr.OpAnd, a, b)
}

func (g *values) not(a *Value) *Value { return g.mask(expr.OpXor, a, g.bits(expr.MaskKind, allOnes)) }

// plus returns a + b. Nil stands for zero.
func (g *values) plus(a *Value, b int) *Value {
	switch {
	case a == nil:
		return g.number(float64(b))
	case b == 0:
		return a
	}
	return g.float(expr.OpAdd, a, g.number(float64(b)))
}

func (g *values) leaf(home Address) *Value {
	return g.fresh(Value{Op: opLeaf, placement: placement{home: home}})
}

func (g *values) constant(kind expr.Kind, bits func(lane int) uint64) *Value {
	var key constantKey
	level := true
	for lane := range g.Width {
		key.lanes[lane] = bits(lane)
		level = level && key.lanes[lane] == key.lanes[0]
	}
	if kind == expr.MaskKind && g.Registers[Mask] > 0 {
		key.class = Mask
	}
	if g.constants[key] == nil {
		g.constants[key] = g.fresh(Value{Op: opLeaf, Kind: kind, lanes: new(key.lanes), invariant: true, level: level})
	}
	return g.constants[key]
}

func (g *values) bits(kind expr.Kind, bits uint64) *Value {
	return g.constant(kind, func(int) uint64 { return bits })
}

func (g *values) number(x float64) *Value { return g.bits(expr.FloatKind, math.Float64bits(x)) }

func (g *values) pattern(at func(lane int) int) *Value {
	return g.constant(expr.FloatKind, func(lane int) uint64 { return math.Float64bits(float64(at(lane))) })
}

func (v *Value) is(bits uint64) bool { return v.lanes != nil && v.level && v.lanes[0] == bits }

// converted returns a word that does not change during the call, as a float.
func (g *values) converted(w Word) *Value {
	if w == nWord && g.fixedN > 0 {
		return g.number(float64(g.fixedN))
	}
	return g.shared(Value{Op: OpConvert, Word: w, invariant: true, level: true})
}

// steps returns, oldest first, the roots and the operations that they need within one loop, or
// outside all if that is nil. With hoist, invariants are left to the prologue.
func (g *values) steps(roots []*Value, within *loop, hoist bool) []*Value {
	steps := slices.Clone(roots)
	g.walks++
	for i := 0; i < len(steps); i++ {
		for j, arg := range steps[i].Args {
			switch {
			case arg.Op == opLeaf:
				g.addToPool(arg)
			case arg.invariant && hoist:
				steps[i].Args[j] = g.hoist(arg)
			case arg.within == within && arg.walked != g.walks:
				arg.walked, steps = g.walks, append(steps, arg)
			}
		}
	}
	slices.SortFunc(steps, func(a, b *Value) int { return a.id - b.id })
	return steps
}

func (g *values) addToPool(v *Value) {
	if v.lanes != nil && v.home.Base == nowhere {
		v.home = Address{Base: AtPool, Offset: len(g.pool)}
		words := *v.lanes
		if v.Class == Mask {
			words[0] = v.laneBits()
		}
		for _, bits := range words[:g.Width] {
			g.pool = binary.LittleEndian.AppendUint64(g.pool, bits)
		}
	}
}

func (g *values) hoist(v *Value) *Value {
	if v.hoisted == nil {
		v.hoisted = g.leaf(g.frame.reserve(g.Width))
		v.hoisted.Kind, v.hoisted.Class, v.hoisted.invariant = v.Kind, v.Class, true
		store := g.fresh(Value{Op: opStore, Args: []*Value{v}, At: v.hoisted.home})
		store.id = v.id + 1 // it follows at once, so that the value needs no register for long
		g.hoists = append(g.hoists, store)
	}
	return v.hoisted
}
