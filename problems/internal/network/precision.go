package network

import (
	"math"
	"sync"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/kernels"
)

// precision holds what differs between an evaluation in float64 and one in float32. In float32, the
// inputs (unless they are pixels), the hidden units and all slopes are stored as that. The logits,
// whose softmax is taken in float64, are not.
type precision struct {
	float32 bool
	// These are the activation's kernels.
	forward, backward, bend *kernels.Kernel
	// round copies float64 to float32.
	round        *kernels.Kernel
	inputs, ones kernels.Span
}

// UseFloat64 sets the precision, which is float64 at first. The vectors that float32 needs belong to
// the backend's scope at the first call that asks for it.
func (e *Evaluator) UseFloat64(on bool) {
	if on {
		e.precision = &e.exact
		return
	}
	e.precision = &e.rounded
	if e.rounded.float32 { // it has been set up
		return
	}
	e.rounded = precision{
		float32: true, forward: inFloat32(e.exact.forward, 1), backward: inFloat32(e.exact.backward, 2), bend: inFloat32(e.exact.bend, 4),
		round:  inFloat32(kernels.Named("copy"), 1),
		inputs: e.exact.inputs, ones: e.shareRounded(e.blockRows, func(int) float64 { return 1 }),
	}
	if !e.samples.Pixels {
		e.rounded.inputs = e.shareRounded(len(e.samples.Inputs), func(i int) float64 { return e.samples.Inputs[i] })
	}
}

// shareRounded returns a span of float32 whose values are only read.
func (e *Evaluator) shareRounded(n int, value func(i int) float64) kernels.Span {
	memory := make([]float64, ceilDiv(n, 2))
	for i := range n {
		compiler.Floats32(memory)[i] = float32(value(i))
	}
	return compiler.View32(share(e.b, memory)).Part(0, n)
}

// kernels32 remembers the results of inFloat32, since a backend keeps the code of every kernel that it meets.
var kernels32 = struct {
	sync.Mutex
	of map[*kernels.Kernel]*kernels.Kernel
}{of: map[*kernels.Kernel]*kernels.Kernel{}}

// inFloat32 returns a kernel whose first vectors hold float32, and which stores zero in place of a
// negligible value. Their number must be the same in each call for one kernel.
func inFloat32(k *kernels.Kernel, vectors int) *kernels.Kernel {
	kernels32.Lock()
	defer kernels32.Unlock()
	if kernels32.of[k] != nil {
		return kernels32.of[k]
	}
	definition := compiler.Definition(k)
	graph := definition.Graph
	negligible, zero := graph.Const(expr.FloatKind, math.Float64bits(kernels.Negligible32)), graph.Const(expr.FloatKind, 0)
	for i, store := range definition.Stores {
		value := store.Values[0]
		small := graph.Op(expr.OpLess, expr.MaskKind, graph.Op(expr.OpAbs, expr.FloatKind, value), negligible)
		definition.Stores[i].Values = []*expr.Node{graph.Op(expr.OpSelect, expr.FloatKind, small, zero, value)}
	}
	for i := range vectors {
		definition.Float32[i] = true
	}
	kernels32.of[k] = compiler.New(definition)
	compiler.Expect(kernels32.of[k])
	return kernels32.of[k]
}
