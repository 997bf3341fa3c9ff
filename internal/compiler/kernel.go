// Package compiler turns kernels into code while the program runs. Package expr is their
// language, and each target is a package beside it. This one holds what they share: a kernel's
// description, its arguments, and the cache of its code. docs/compiler.md has the stages.
package compiler

import (
	"crypto/sha256"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"example.com/saddlebench/internal/compiler/expr"
)

// Param describes a vector argument.
type Param struct {
	Name          string
	Read, Written bool
	// Neighbours is set if elements other than i are read, so that no output may overlap it.
	Neighbours bool
	// Paired is set if it has two values for each element.
	Paired bool
	// Streamed is set if it may be written past the cache.
	Streamed bool
	// Table is set if it has a length of its own.
	Table bool
	// Uniform is set if it is read, and all elements read the same few values of it.
	Uniform bool
}

// Kernel describes an element-wise kernel. It may be used by several goroutines at once.
type Kernel struct {
	Name string
	// Family and Symbol name its PTX module and its entry there.
	Family, Symbol string
	// Index is its place among the built-in kernels, and -1 for any other.
	Index         int
	Vectors       []Param
	Scalars, Sums []string
	// Operations is the number of operations on each element. For a loop whose count is not a
	// constant it is a guess.
	Operations int

	source *source
}

// source is what the copies of a Kernel share.
type source struct {
	definition *expr.Kernel
	digest     func() [sha256.Size]byte
	programs   [mostTargets]atomic.Pointer[program]
	expected   bool
}

// New describes a definition, which must not change afterwards. It compiles nothing.
func New(definition *expr.Kernel) *Kernel {
	k := &Kernel{
		Name: definition.Name, Symbol: definition.Symbol(), Index: -1,
		Scalars: definition.Scalars, Vectors: Params(definition), Operations: operations(definition),
		source: &source{definition: definition, digest: sync.OnceValue(definition.Digest)},
	}
	for _, sum := range definition.Sums {
		k.Sums = append(k.Sums, sum.Name)
	}
	return k
}

// WithFloat32 returns the kernel with the vectors of those numbers holding float32 values: each must
// be given a span from View32, and the others none. Arithmetic and sums stay in float64, and see a
// value as it is before a store rounds it. With no vectors it returns k.
func WithFloat32(k *Kernel, vectors ...int) *Kernel {
	if len(vectors) == 0 {
		return k
	}
	definition := *k.source.definition
	for _, param := range vectors {
		if k.Vectors[param].Paired {
			panic("compiler: kernel " + k.Name + " writes pairs, which cannot be float32")
		}
		definition.Float32[param] = true
	}
	return New(&definition)
}

// CheckTypes returns an error unless each span holds the type of values that the kernel wants there.
func CheckTypes(k *Kernel, spans []*Span) error {
	for param, span := range spans {
		if span.float32 != k.source.definition.IsFloat32(param) {
			return fmt.Errorf("vector %s must hold float%d values", k.Vectors[param].Name, 8*k.source.definition.ValueBytes(param))
		}
	}
	return nil
}

// Definition returns a copy of the kernel's definition, which the caller is free to rewrite.
func Definition(k *Kernel) *expr.Kernel { return k.source.definition.Clone() }

// Digest is equal for kernels that differ in their names alone, and can therefore share code.
func Digest(k *Kernel) [sha256.Size]byte { return k.source.digest() }

// Params says how a definition uses each of its vectors.
func Params(k *expr.Kernel) []Param {
	params := make([]Param, len(k.Vectors))
	for i, name := range k.Vectors {
		params[i] = Param{Name: name, Table: k.IsTable(i)}
	}
	for _, n := range k.Nodes() {
		if n.Op == expr.OpLoad || n.Op == expr.OpGather {
			p := &params[n.Param]
			p.Uniform = n.Uniform && (p.Uniform || !p.Read)
			p.Read, p.Neighbours = true, p.Neighbours || n.Op == expr.OpGather || n.Offset != 0
		}
	}
	for _, store := range k.Stores {
		p := &params[store.Vector]
		p.Written, p.Paired, p.Streamed = true, len(store.Values) == 2, p.Streamed || store.Stream && !k.IsFloat32(store.Vector)
	}
	return params
}

const (
	guessedSteps = 32
	// mostOperations keeps the product with a number of elements from overflowing.
	mostOperations = 1 << 24
)

func operations(k *expr.Kernel) int {
	if left, right := k.Reach(); left+right > 0 {
		k = k.Interior()
	}
	total, inLoop := float64(len(k.Sums)+len(k.Stores)), map[int]int{}
	for _, n := range k.Nodes() {
		switch {
		case n.Uniform || n.Op == expr.OpToBits || n.Op == expr.OpFromBits:
		case n.Loop != 0:
			inLoop[n.Loop]++
		case n.Op == expr.OpLoop:
			steps := float64(guessedSteps)
			if count := n.Args[0]; count.Op == expr.OpConst && math.Float64frombits(count.Bits) > 0 {
				steps = math.Float64frombits(count.Bits)
			}
			total += steps * float64(inLoop[n.Param]+len(n.Args))
		default:
			total++
		}
	}
	return int(min(total, mostOperations))
}
