// Package model holds an objective as a graph of terms over ranges. The readers of formulas and
// of SIF files both build one, and derivatives and kernels are made from it.
//
// A sum stays one node however long it is, so a model's size does not grow with the dimension.
// Equal expressions are one node, and can be compared as pointers.
package model

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Kind says what an expression is.
type Kind int

// The kinds of expression.
const (
	Number  Kind = iota // Value
	Index               // a whole number that runs from 0 to Count-1
	Linear              // Value plus each of Factors times its argument, all of them whole numbers
	Element             // of Array, at the position Args[0], counted from 0
	Sum                 // of Args[1], while the index Args[0] is below Args[2]
	Call                // of Function; a condition is a call whose value is 0 or 1
)

// Variation says how often a value changes.
type Variation int

// The variations, from the least.
const (
	Fixed    Variation = iota // known before the run
	PerBatch                  // changes with the mini-batch
	Active                    // depends on the variables
)

// Expr is a node of the graph. It never changes once it is built.
type Expr struct {
	Kind     Kind
	Args     []*Expr
	Value    float64
	Factors  []float64
	Count    int
	Array    *Array
	Function *Function

	// ID numbers the nodes in the order of their making, so arguments come first.
	ID int
	// Free are the indices that it depends on, in the order of their IDs.
	Free   []*Expr
	Varies Variation
	Range  Range
	depth  int
}

// Is reports whether e is that number.
func (e *Expr) Is(value float64) bool { return e.Kind == Number && e.Value == value }

// Uses reports whether e depends on the index.
func (e *Expr) Uses(index *Expr) bool { return slices.Contains(e.Free, index) }

// Limits that keep a hostile or mistaken file from taking all the time or memory.
const (
	// MostNodes bounds a graph, derivatives included.
	MostNodes = 500_000
	// MostDepth bounds the longest chain of operations.
	MostDepth = 20_000
	// MostTerms bounds the elements of an array, and the terms of nested sums together.
	MostTerms = 1e13
)

// TooLarge is the panic of a Builder that meets one of its limits. Catch turns it into an error.
type TooLarge string

func (t TooLarge) Error() string { return string(t) }

// Catch recovers a TooLarge into *err. It must be deferred.
func Catch(err *error) {
	switch value := recover().(type) {
	case nil:
	case TooLarge:
		*err = value
	default:
		panic(value)
	}
}

// Builder makes the expressions of one model, and simplifies them on the way.
type Builder struct {
	nodes  map[string]*Expr
	made   int
	arrays int
	key    []byte
}

// NewBuilder returns an empty graph.
func NewBuilder() *Builder { return &Builder{nodes: map[string]*Expr{}} }

// Number returns a constant.
func (b *Builder) Number(value float64) *Expr {
	return b.share(Expr{Kind: Number, Value: value, Range: RangeOf(value)})
}

// Int returns a whole constant.
func (b *Builder) Int(value int) *Expr { return b.Number(float64(value)) }

// Index returns a new index, which runs from 0 to count-1.
func (b *Builder) Index(count int) *Expr {
	e := b.add(Expr{Kind: Index, Count: count, Range: Range{0, float64(count - 1), true}})
	e.Free = []*Expr{e}
	return e
}

// share returns the node that equals e, and adds it if there is none.
func (b *Builder) share(e Expr) *Expr {
	key := binary.LittleEndian.AppendUint64(append(b.key[:0], byte(e.Kind)), math.Float64bits(e.Value))
	switch e.Kind {
	case Element:
		key = binary.AppendUvarint(key, uint64(e.Array.id))
	case Call:
		key = append(append(key, e.Function.Name...), 0)
	}
	for i, arg := range e.Args {
		key = binary.AppendUvarint(key, uint64(arg.ID))
		if e.Kind == Linear {
			key = binary.AppendVarint(key, int64(e.Factors[i]))
		}
	}
	b.key = key
	if known := b.nodes[string(key)]; known != nil {
		return known
	}
	node := b.add(e)
	b.nodes[string(key)] = node
	return node
}

func (b *Builder) add(e Expr) *Expr {
	b.made++
	e.ID = b.made
	for _, arg := range e.Args {
		e.Free, e.Varies, e.depth = union(e.Free, arg.Free), max(e.Varies, arg.Varies), max(e.depth, arg.depth+1)
	}
	if e.Kind == Sum {
		e.Free = slices.DeleteFunc(slices.Clone(e.Free), func(index *Expr) bool { return index == e.Args[0] })
	}
	if b.made > MostNodes {
		panic(TooLarge(fmt.Sprintf("the objective and its derivatives are above the limit of %d operations", MostNodes)))
	}
	if e.depth > MostDepth {
		panic(TooLarge(fmt.Sprintf("a chain of operations is above the limit of %d", MostDepth)))
	}
	return &e
}

func byID(a, b *Expr) int { return a.ID - b.ID }

func union(a, b []*Expr) []*Expr {
	if len(a) == 0 {
		return b
	}
	if len(b) == 0 || slices.Equal(a, b) {
		return a
	}
	both := slices.Concat(a, b)
	slices.SortFunc(both, byID)
	return slices.Compact(both)
}

// Order returns every node that the roots depend on, each after its arguments.
func Order(roots ...*Expr) []*Expr {
	var order []*Expr
	seen := map[*Expr]bool{}
	var visit func(*Expr)
	visit = func(e *Expr) {
		if !seen[e] {
			seen[e] = true
			for _, arg := range e.Args {
				visit(arg)
			}
			order = append(order, e)
		}
	}
	for _, root := range roots {
		visit(root)
	}
	return order
}

// Terms returns how many combinations of values the indices have.
func Terms(indices []*Expr) int {
	terms := 1.0
	for _, index := range indices {
		terms *= float64(index.Count)
	}
	if terms > MostTerms {
		panic(TooLarge(fmt.Sprintf("%.3g elements or terms are above the limit of %.3g", terms, MostTerms)))
	}
	return int(terms)
}
