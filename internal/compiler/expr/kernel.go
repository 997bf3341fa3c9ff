package expr

import (
	"slices"
	"strings"
)

// The summation order. A block of Block terms is added up in Lanes running sums that start at
// +0, term i going to lane i mod Lanes. The lanes are folded by halving: lane j takes lane j+8,
// then j+4, j+2 and j+1. While there is more than one block, the blocks' sums are the terms of
// another such sum.
const (
	Lanes = 16
	Block = 512
)

// Limits on a kernel's arguments and results. Vectors are bounded by the processor's registers.
const (
	MaxVectors = 9
	MaxScalars = 16
	MaxSums    = 8
)

// Kernel is the work on one element. All its loads happen before its stores, so an output may
// be the same vector as an input, unless other elements of that input are read too.
type Kernel struct {
	Name string
	// Vectors and Scalars name the arguments, in the order in which they were declared.
	Vectors, Scalars []string
	// Tables marks the vectors that have a length of their own. The others have n elements.
	Tables [MaxVectors]bool
	// Float32 marks the vectors that hold float32 values. A load widens one, and a store rounds to the nearest.
	Float32 [MaxVectors]bool
	Stores  []Store
	Sums    []Sum
	Graph   *Graph
	loops   int
}

// Store writes one value to element i of a vector, or two values to elements 2i and 2i+1.
type Store struct {
	Vector int
	Values []*Node
	// Stream allows a store that bypasses the cache.
	Stream bool
	// A store to a table goes to element i+Offset, or to element Index if that is set. It is
	// skipped if the table has no such element.
	Offset int
	Index  *Node
}

// Sum adds one term to a running sum, or the product of two by a fused multiply-add.
type Sum struct {
	Name    string
	Factors []*Node
}

// New runs a definition.
func New(name string, define func(k *Kernel)) *Kernel {
	k := &Kernel{Name: name, Graph: newGraph(0)}
	define(k)
	if len(k.Vectors) > MaxVectors || len(k.Scalars) > MaxScalars || len(k.Sums) > MaxSums {
		panic("expr: kernel " + name + " has too many vectors, scalars or sums")
	}
	for _, store := range k.Stores {
		if len(store.Values) == 2 && k.IsTable(store.Vector) {
			panic("expr: kernel " + name + " writes pairs to a table")
		}
	}
	return k
}

// ValueBytes returns the size of a vector argument's values.
func (k *Kernel) ValueBytes(param int) int {
	if k.IsFloat32(param) {
		return 4
	}
	return 8
}

// IsFloat32 reports whether a vector argument holds float32 values.
func (k *Kernel) IsFloat32(param int) bool { return param < MaxVectors && k.Float32[param] }

// Symbol is the kernel's name as an identifier.
func (k *Kernel) Symbol() string { return strings.NewReplacer(".", "_", "-", "_").Replace(k.Name) }

func (k *Kernel) add(n Node) Float { return Float{k.Graph, k.Graph.Add(n)} }

// Scalar declares the next scalar argument.
func (k *Kernel) Scalar(name string) Float {
	k.Scalars = append(k.Scalars, name)
	return k.add(Node{Op: OpScalar, Param: len(k.Scalars) - 1})
}

// Const returns a constant.
func (k *Kernel) Const(v float64) Float { return Float{k.Graph, k.Graph.operand(FloatKind, v)} }

// Index returns the element's index i, from 0.
func (k *Kernel) Index() Float { return k.add(Node{Op: OpIndex}) }

// Count returns the number of elements n.
func (k *Kernel) Count() Float { return k.add(Node{Op: OpCount}) }

// Inside reports whether element i+offset exists. It costs nothing away from the ends.
func (k *Kernel) Inside(offset int) Mask {
	return Mask(k.add(Node{Op: OpInside, Kind: MaskKind, Offset: offset}))
}

// First reports whether i is 0.
func (k *Kernel) First() Mask { return k.Inside(-1).Not() }

// Sum declares the next result, the sum of term over all elements.
func (k *Kernel) Sum(name string, term Float) {
	k.Sums = append(k.Sums, Sum{name, []*Node{term.node}})
}

// Dot declares the next result, the sum of a*b over all elements.
func (k *Kernel) Dot(name string, a, b Float) {
	k.Sums = append(k.Sums, Sum{name, []*Node{a.node, b.node}})
}

// Vector is a vector argument.
type Vector struct {
	kernel *Kernel
	param  int
}

// Vector declares the next vector argument.
func (k *Kernel) Vector(name string) Vector {
	k.Vectors = append(k.Vectors, name)
	return Vector{k, len(k.Vectors) - 1}
}

// Get returns element i.
func (v Vector) Get() Float { return v.At(0) }

// At returns element i+offset, or 0 where there is none.
func (v Vector) At(offset int) Float {
	return v.kernel.add(Node{Op: OpLoad, Param: v.param, Offset: offset})
}

// Gather returns the element at a computed whole index, or 0 where there is none. It is slow
// unless the index is the same for all elements.
func (v Vector) Gather(index Operand) Float {
	return v.kernel.add(Node{Op: OpGather, Param: v.param, Args: []*Node{v.kernel.Graph.operand(FloatKind, index)}})
}

// GatherAhead is Gather with a hint, for a loop that reads far beyond the cache: a later step will
// want the element at the index soon. The hint changes no result, and may be any number.
func (v Vector) GatherAhead(index, soon Float) Float {
	return v.kernel.add(Node{Op: OpGather, Param: v.param, Args: []*Node{index.node, soon.node}})
}

// Set writes element i.
func (v Vector) Set(value Float) { v.store(false, value.node) }

// Stream writes element i of a vector that is usually none of the inputs, which lets a large
// one be written without being read into the cache first.
func (v Vector) Stream(value Float) { v.store(true, value.node) }

// SetPair writes elements 2i and 2i+1 of a vector that has 2n elements and is not read.
func (v Vector) SetPair(even, odd Float) { v.store(false, even.node, odd.node) }

func (v Vector) store(stream bool, values ...*Node) {
	v.kernel.Stores = append(v.kernel.Stores, Store{Vector: v.param, Values: values, Stream: stream})
}

// Roots returns the factors of the sums and then the stored values, each with its index if it has one.
func (k *Kernel) Roots() []*Node {
	var roots []*Node
	for _, sum := range k.Sums {
		roots = append(roots, sum.Factors...)
	}
	for _, store := range k.Stores {
		roots = append(roots, store.Values...)
		if store.Index != nil {
			roots = append(roots, store.Index)
		}
	}
	return roots
}

// Nodes returns the operations that the results need, each after its operands.
func (k *Kernel) Nodes() []*Node { return Order(k.Roots()...) }

// Reach returns how many elements at each end see past the ends of the vectors. Tables are left out.
func (k *Kernel) Reach() (left, right int) {
	for _, n := range k.Nodes() {
		if n.Op == OpLoad && !k.IsTable(n.Param) || n.Op == OpInside {
			left, right = max(left, -n.Offset), max(right, n.Offset)
		}
	}
	return left, right
}

// Interior returns the kernel as it acts beyond the Reach of both ends, where every OpInside
// holds and every OpLoad is within its vector, unless that is a table.
func (k *Kernel) Interior() *Kernel {
	return k.Rewrite(func(n Node) *Node {
		if n.Op == OpInside {
			return k.Graph.Const(MaskKind, allOnes)
		}
		return k.Graph.Add(n)
	})
}

// Rewrite returns a kernel on the same graph in which each node is what replace returns for it.
// Replace sees a node whose operands have been replaced already.
func (k *Kernel) Rewrite(replace func(Node) *Node) *Kernel {
	replaced := make([]*Node, k.Graph.Size())
	each := func(nodes []*Node) []*Node {
		out := make([]*Node, len(nodes))
		for i, n := range nodes {
			out[i] = replaced[n.id]
		}
		return out
	}
	for _, old := range k.Nodes() {
		n := *old
		n.Args = each(n.Args)
		replaced[old.id] = replace(n)
	}
	out := *k
	out.Stores, out.Sums = slices.Clone(k.Stores), slices.Clone(k.Sums)
	for i := range out.Stores {
		store := &out.Stores[i]
		store.Values = each(store.Values)
		if store.Index != nil {
			store.Index = replaced[store.Index.id]
		}
	}
	for i := range out.Sums {
		out.Sums[i].Factors = each(out.Sums[i].Factors)
	}
	return &out
}
