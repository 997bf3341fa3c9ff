package expr

import (
	"math"
	"slices"
)

// Within reports whether lo <= i < hi. It costs nothing in the Pieces where it does not change.
func (k *Kernel) Within(lo, hi int) Mask {
	return Mask(k.add(Node{Op: OpWithin, Kind: MaskKind, Offset: lo, Param: hi}))
}

// Digit returns floor((i+shift)/divisor) mod modulus, such as the row or column of a grid.
// Shift is not negative, and the other two are positive.
func (k *Kernel) Digit(shift, divisor, modulus int) Float {
	return k.add(Node{Op: OpDigit, Offset: shift, Param: divisor, Bits: uint64(modulus)})
}

// Cycle returns (i-1) mod period + 1, which is the period at i = 0. The period is whole, positive
// and the same for all elements.
func (k *Kernel) Cycle(period Float) Float {
	return k.add(Node{Op: OpCycle, Args: []*Node{period.node}})
}

// Piece is a kernel as it acts on the elements from Lo to Hi-1.
type Piece struct {
	Lo, Hi int
	*Kernel
}

// Endless is the Hi of a piece that goes on for ever.
const Endless = math.MaxInt/4 + 1

// A piece is code of its own, so there are few, and of a long kernel fewer.
const (
	mostPieces     = 12
	mostPieceNodes = 60_000
)

// Pieces returns, in order, the longest runs of whole blocks over which no OpWithin changes, each
// with those resolved. The kernel itself serves the other elements. The last piece may reach past n.
func (k *Kernel) Pieces() []Piece { return k.pieces([]int{0}, Block, 2*Block) }

// Stretches is Pieces with ends at multiples of grain and at least the shortest length. It includes
// the elements past every OpWithin, so a kernel that has none is one stretch.
func (k *Kernel) Stretches(grain, shortest int) []Piece {
	return k.pieces([]int{0, Endless}, grain, shortest)
}

func (k *Kernel) pieces(bounds []int, grain, shortest int) []Piece {
	nodes, given := k.Nodes(), len(bounds)
	for _, n := range nodes {
		if n.Op == OpWithin {
			bounds = append(bounds, min(max(0, n.Offset), Endless), min(max(0, n.Param), Endless))
		}
	}
	slices.Sort(bounds)
	var pieces []Piece
	for i, bound := range bounds[1:] {
		if lo, hi := (bounds[i]+grain-1)/grain*grain, bound/grain*grain; hi-lo >= shortest {
			pieces = append(pieces, Piece{lo, hi, k})
		}
	}
	if len(bounds) == given {
		return pieces
	}
	slices.SortStableFunc(pieces, func(a, b Piece) int { return (b.Hi - b.Lo) - (a.Hi - a.Lo) })
	pieces = pieces[:min(len(pieces), mostPieces, max(2, mostPieceNodes/len(nodes)))]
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

// PositionsInFloats returns the kernel with OpWithin, OpDigit and OpCycle computed from OpIndex, for a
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
		case OpCycle:
			period := Float{k.Graph, n.Args[0]}
			inverse := k.Const(1).Div(period)
			return k.Index().MulAdd(inverse, inverse.Mul(-0.5)).Floor().MulAdd(period.Neg(), k.Index()).node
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
