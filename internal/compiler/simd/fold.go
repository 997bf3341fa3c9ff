package simd

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

const allOnes = ^uint64(0)

// pure returns an operation that depends on its operands alone, or something simpler that equals it.
func (g *values) pure(v Value) *Value {
	if folded := g.folded(&v); folded != nil {
		return folded
	}
	v.invariant, v.level = true, true
	return g.shared(v)
}

// folded works out an operation on constants, and one that a constant mask decides. It returns nil for any other.
func (g *values) folded(v *Value) *Value {
	switch {
	case v.Op < expr.OpAdd:
		return nil
	case !slices.ContainsFunc(v.Args, func(arg *Value) bool { return arg.lanes == nil }):
		return g.constant(v.Kind, func(lane int) uint64 {
			in := [3]uint64{1: uint64(v.By)}
			for i, arg := range v.Args {
				in[i] = arg.lanes[lane]
			}
			return expr.Apply(v.Op, in[0], in[1], in[2])
		})
	case v.Kind != expr.MaskKind || v.Op != expr.OpAnd && v.Op != expr.OpOr:
		return nil
	}
	for i, arg := range v.Args {
		if arg.is(0) || arg.is(allOnes) {
			if arg.is(0) == (v.Op == expr.OpAnd) {
				return arg
			}
			return v.Args[1-i]
		}
	}
	return nil
}

// laneBits returns a bit for each lane in which a constant mask holds.
func (v *Value) laneBits() (bits uint64) {
	for lane, mask := range v.lanes {
		bits |= mask & (1 << lane)
	}
	return bits
}

// firstLanes returns c if a mask is known to hold in just the first c lanes, where c is a power of
// two, and otherwise zero.
func (g *values) firstLanes(mask *Value) int {
	for count := 1; mask.lanes != nil && count <= g.Width; count *= 2 {
		if mask.laneBits() == 1<<count-1 {
			return count
		}
	}
	return 0
}
