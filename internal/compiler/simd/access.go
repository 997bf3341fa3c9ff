package simd

import "example.com/saddlebench/internal/compiler/expr"

func (v vector) element(param, offset int) Address {
	return elementOf(v.kernel, param, v.offset+offset)
}

// elementOf returns the address of element Index+offset of a vector argument.
func elementOf(k *expr.Kernel, param, offset int) Address {
	base := AtElement
	if k.IsFloat32(param) {
		base = AtElement32
	}
	return Address{base, FirstVector + Register(param), k.ValueBytes(param) * offset}
}

// read returns the floats that an access takes from a vector argument.
func (v vector) read(param int, access Value) *Value {
	access.Float32 = v.kernel.IsFloat32(param)
	if access.Float32 {
		return v.float(OpWiden, v.shared(access))
	}
	return v.shared(access)
}

// inRange returns the mask of the lanes in which element i+offset is below a length.
func (v vector) inRange(length Word, offset int) *Value {
	ahead := offset
	if length == nWord { // lanes past n do not count, and so more masks are equal
		ahead = max(0, offset)
	}
	mask := v.mask(expr.OpLess, v.indices(), v.plus(v.converted(length), -ahead))
	if offset < 0 {
		mask = v.both(mask, v.mask(expr.OpLessEq, v.number(float64(-offset)), v.indices()))
	}
	return mask
}

func (v vector) strays(param, offset int) bool {
	return v.kernel.IsTable(param) || max(offset, -offset) > expr.Lanes
}

func (v vector) load(param, offset int) *Value {
	at := v.element(param, offset)
	mask := v.bits(expr.MaskKind, allOnes)
	if v.valid != nil {
		mask = v.inRange(lengthWord(v.kernel, param), offset)
	}
	switch count := v.firstLanes(mask); {
	case mask.is(0):
		return v.number(0)
	case 0 < count && count < v.Width && !v.kernel.IsFloat32(param):
		return v.shared(Value{Op: OpLoadFirst, At: at, By: count})
	case count < v.Width:
		return v.read(param, Value{Op: OpMaskedLoad, Args: []*Value{mask}, At: at, Strays: v.strays(param, offset)})
	case v.kernel.IsFloat32(param):
		return v.shared(Value{Op: OpLoad32, At: at})
	}
	return v.shared(Value{Op: opLeaf, At: at, placement: placement{home: at}})
}

// shift returns s if an index is i+s with s equal in all lanes, and otherwise nil.
func (v vector) shift(index *expr.Node) *Value {
	args := v.each(index.Args)
	var rest *expr.Node
	var term *Value
	switch {
	case index.Op == expr.OpIndex:
		return v.number(0)
	case index.Op == expr.OpAdd && args[0].level:
		rest, term = index.Args[1], args[0]
	case index.Op == expr.OpAdd && args[1].level:
		rest, term = index.Args[0], args[1]
	case index.Op == expr.OpSub && args[1].level:
		rest, term = index.Args[0], v.negated(args[1])
	case index.Op == expr.OpMulAdd && args[0].level && args[1].level:
		rest, term = index.Args[2], v.float(expr.OpMul, args[0], args[1])
	default:
		return nil
	}
	switch shift := v.shift(rest); {
	case shift == nil:
		return nil
	case shift.is(0):
		return term
	default:
		return v.float(expr.OpAdd, shift, term)
	}
}

// consecutive returns the whole shift of an index that has one, and the lanes in which it is in
// range. Both come from the same rounded value, so no index can make them disagree.
func (v vector) consecutive(param int, index *expr.Node) (shift, mask *Value) {
	shift = v.shift(index)
	if shift == nil {
		return nil, nil
	}
	shift = v.float(expr.OpFloor, shift)
	end := v.float(expr.OpSub, v.converted(lengthWord(v.kernel, param)), shift)
	return shift, v.both(v.mask(expr.OpLessEq, v.negated(shift), v.indices()), v.mask(expr.OpLess, v.indices(), end))
}

// addresses returns those of a vector's elements at some indices, as integers. Lanes that are out
// of range, or not in the mask, get the address in a word instead.
func (v vector) addresses(param int, indices, mask *Value, instead Word) *Value {
	return v.integerAddress(v.shiftedAddresses(param, indices, mask, instead))
}

func (v vector) shiftedAddresses(param int, indices, mask *Value, instead Word) *Value {
	v.usesAddresses = true
	last := v.plus(v.converted(lengthWord(v.kernel, param)), -1)
	mask = v.both(mask, v.both(v.mask(expr.OpLessEq, v.number(0), indices), v.mask(expr.OpLessEq, indices, last)))
	at := v.float(expr.OpMulAdd, indices, v.number(float64(v.kernel.ValueBytes(param))), v.shiftedAddress(register(FirstVector+Register(param))))
	return v.choose(mask, at, v.shiftedAddress(instead))
}

// Addresses are computed in floats with addressShift added, which leaves them in the low bits.
const addressShift = 0x1p52

func (g *values) shiftedAddress(w Word) *Value {
	return g.float(expr.OpAdd, g.converted(w), g.number(addressShift))
}

func (g *values) integerAddress(shifted *Value) *Value {
	return g.float(expr.OpXor, shifted, g.number(addressShift))
}

func (v vector) gather(n *expr.Node) *Value {
	param, index := n.Param, n.Args[0]
	if len(n.Args) > 1 {
		v.prefetch(param, n.Args[1])
	}
	if shift, mask := v.consecutive(param, index); shift != nil {
		return v.read(param, Value{Op: OpMaskedLoad, Args: []*Value{mask, shift}, At: v.element(param, 0), Strays: true})
	}
	if c, inRow := v.columns[n]; inRow && !v.of[index.ID()].level {
		return v.fetchColumn(n, c)
	}
	at, op := v.shiftedAddresses(param, v.of[index.ID()], nil, zeroAtWord), OpFetch
	if at.level {
		op = OpFetchOne
	} else if likely := trend(n.Offset); likely != erratic {
		return v.read(param, v.fetchRun(param, at, likely))
	}
	return v.read(param, Value{Op: op, Args: []*Value{v.integerAddress(at)}, invariant: true, level: true})
}

// prefetch has a loop ask for the elements at an index. Outside a loop it does nothing.
func (v vector) prefetch(param int, index *expr.Node) {
	indices, lanes := v.of[index.ID()], v.Width
	if indices.within == nil {
		return
	}
	if v.shift(index) != nil { // the vector is no longer than a line
		lanes = 1
	}
	at := v.float(expr.OpMulAdd, indices, v.number(float64(v.kernel.ValueBytes(param))), v.shiftedAddress(register(FirstVector+Register(param))))
	indices.within.prefetches = append(indices.within.prefetches, v.fresh(Value{Op: OpPrefetch, Args: []*Value{v.integerAddress(at)}, By: lanes}))
}

// stores returns the vector's stores. They are newer than all that they read, and so come after it.
func (v vector) stores() []*Value {
	var stores []Value
	for _, store := range v.kernel.Stores {
		values := v.each(store.Values)
		for i, value := range values {
			switch {
			case v.kernel.IsFloat32(store.Vector):
				values[i] = v.float(OpNarrow, value)
			case value.Op == opLeaf && !value.invariant && (len(v.kernel.Stores) > 1 || store.Index != nil): // a store may overwrite it
				values[i] = v.shared(Value{Op: opCopy, Args: []*Value{value}})
			}
		}
		if len(values) == 2 {
			stores = append(stores, v.storePairs(store.Vector, values, 0), v.storePairs(store.Vector, values, 1))
			continue
		}
		access := v.store(store, values[0])
		access.Float32 = v.kernel.IsFloat32(store.Vector)
		stores = append(stores, access)
	}
	steps := make([]*Value, len(stores))
	for i, store := range stores {
		steps[i] = v.fresh(store)
	}
	return steps
}

func (v vector) store(store expr.Store, value *Value) Value {
	param, at := store.Vector, v.element(store.Vector, store.Offset)
	if store.Index != nil {
		return v.scatter(param, store.Index, value)
	}
	mask := v.bits(expr.MaskKind, allOnes)
	if v.valid != nil {
		mask = v.both(v.valid, v.inRange(lengthWord(v.kernel, param), store.Offset))
	}
	switch count := v.firstLanes(mask); {
	case 0 < count && count < v.Width && !v.kernel.IsFloat32(param):
		return Value{Op: OpStoreFirst, Args: []*Value{value}, At: at, By: count}
	case count < v.Width:
		return Value{Op: OpMaskedStore, Args: []*Value{mask, value}, At: at, Strays: v.strays(param, store.Offset)}
	case v.kernel.IsFloat32(param):
		return Value{Op: OpStore32, Args: []*Value{value}, At: at}
	}
	return Value{Op: opStore, Args: []*Value{value}, At: at, streams: store.Stream}
}

func (v vector) scatter(param int, index *expr.Node, value *Value) Value {
	if shift, mask := v.consecutive(param, index); shift != nil {
		return Value{Op: OpMaskedStore, Args: []*Value{v.both(v.valid, mask), value, shift}, At: v.element(param, 0), Strays: true}
	}
	return Value{Op: OpPut, Args: []*Value{v.addresses(param, v.of[index.ID()], v.valid, sinkAtWord), value}}
}

// storePairs stores one half of the vector's pairs.
func (v vector) storePairs(param int, pair []*Value, half int) Value {
	at := Address{AtPair, FirstVector + Register(param), 8 * (2*v.offset + half*v.Width)}
	values := v.float([]expr.Op{OpPairsLow, OpPairsHigh}[half], pair[0], pair[1])
	if v.valid == nil {
		return Value{Op: opStore, Args: []*Value{values}, At: at}
	}
	owners := v.float(expr.OpAdd, v.indices(), v.pattern(func(lane int) int { return (half*v.Width+lane)/2 - lane }))
	return Value{Op: OpMaskedStore, Args: []*Value{v.mask(expr.OpLess, owners, v.converted(nWord)), values}, At: at}
}
