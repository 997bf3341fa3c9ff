package expr

import "slices"

// Within reports whether lo <= i < hi. It costs nothing in the Pieces where it does not change.
func (k *Kernel) Within(lo, hi int) Mask {
	return Mask(k.add(Node{Op: OpWithin, Kind: MaskKind, Offset: lo, Param: hi}))
}

// Digit returns floor((i+shift)/divisor) mod modulus, such as the row or column of a grid.
// Shift is not negative, and the other two are positive.
func (k *Kernel) Digit(shift, divisor, modulus int) Float {
	return k.add(Node{Op: OpDigit, Offset: shift, Param: divisor, Bits: uint64(modulus)})
}

// Piece is a kernel as it acts on the elements from Lo to Hi-1, which are whole blocks.
type Piece struct {
	Lo, Hi int
	*Kernel
}

// A piece is code of its own, so there are few, and none is too short to repay its compilation.
const (
	mostPieces    = 12
	shortestPiece = 2 * Block
)

// Pieces returns, in order, the longest stretches over which no OpWithin changes, each with those
// resolved. The kernel itself serves the other elements. The last piece may reach past n.
func (k *Kernel) Pieces() []Piece {
	bounds := []int{0}
	for _, n := range k.Nodes() {
		if n.Op == OpWithin {
			bounds = append(bounds, max(0, n.Offset), max(0, n.Param))
		}
	}
	slices.Sort(bounds)
	var pieces []Piece
	for i, bound := range bounds[1:] {
		if lo, hi := (bounds[i]+Block-1)/Block*Block, bound/Block*Block; hi-lo >= shortestPiece {
			pieces = append(pieces, Piece{Lo: lo, Hi: hi})
		}
	}
	slices.SortStableFunc(pieces, func(a, b Piece) int { return (b.Hi - b.Lo) - (a.Hi - a.Lo) })
	pieces = pieces[:min(len(pieces), mostPieces)]
	slices.SortFunc(pieces, func(a, b Piece) int { return a.Lo - b.Lo })
	for i, piece := range pieces {
		pieces[i].Kernel = k.Rewrite(func(n Node) *Node {
			switch {
			case n.Op != OpWithin:
				return k.Graph.Add(n)
			case n.Offset <= piece.Lo && piece.Lo < n.Param:
				return k.Graph.Const(MaskKind, allOnes)
			}
			return k.Graph.Const(MaskKind, 0)
		})
	}
	return pieces
}

// PositionsInFloats returns the kernel with OpWithin and OpDigit computed from OpIndex, for a
// target that has no faster way.
func (k *Kernel) PositionsInFloats() *Kernel {
	quotient := func(a Float, divisor int) Float { // the half keeps rounding from crossing a whole number
		if divisor == 1 {
			return a
		}
		return a.MulAdd(1/float64(divisor), 0.5/float64(divisor)).Floor()
	}
	return k.Rewrite(func(n Node) *Node {
		switch n.Op {
		case OpWithin:
			return k.Index().Greater(n.Offset - 1).And(k.Index().Less(n.Param)).node
		case OpDigit:
			shifted := k.Index()
			if n.Offset != 0 {
				shifted = shifted.Add(n.Offset)
			}
			whole := quotient(shifted, n.Param)
			return quotient(whole, int(n.Bits)).MulAdd(-int(n.Bits), whole).node
		}
		return k.Graph.Add(n)
	})
}
