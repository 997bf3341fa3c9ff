package step

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"weak"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// recipe says what a sweep does besides the gradient. The fused kernel has the gradient's arguments
// and sums, less the gradient itself, then those of the step, and then those of the further parts in this order.
type recipe struct {
	step *kernels.Kernel
	// atProbe takes the gradient at a Probe's point, and leaves the first vector unread.
	atProbe bool
	// withValue adds the terms of f at the step's first vector after the gradient. It has its own copy
	// of the scalars that depend on the point. No output may be an input.
	withValue bool
	// leads adds the summary of the step's output Ahead, or else Next.
	leads bool
	// summaryAlone asks for no gradient, but the summary of a Probe's point: see summariseProbe.
	summaryAlone bool
}

// fusion is a recipe's kernel, or nil if the objective does not allow it, compiled for points of one length.
type fusion struct {
	kernel *kernels.Kernel
	length int
	// direct is its code, if the device lets so short a sweep go round Launch.
	direct compiler.Fixed
}

func (f *Formula) fused(r recipe, length int) fusion {
	if known, ok := f.prepared[r]; ok && known.length == length {
		return known
	}
	f.sweep.Clock.Off(func() { f.prepared[r] = f.compile(r, length) })
	return f.prepared[r]
}

func (f *Formula) compile(r recipe, length int) fusion {
	made := fusion{length: length}
	// What a Prepare does is not known, so its point must be stored, and only one point can be prepared.
	if opaque := f.Prepare != nil && f.summary.Kernel == nil; !opaque || r == (recipe{step: r.step}) {
		made.kernel = sharedFusion(f.sweep.Gradient, f.summary.Kernel, r)
	}
	direct, isDirect := f.backend.Device().(device.Direct)
	switch {
	case made.kernel == nil:
	case isDirect && 0 < length && length <= kernels.Block:
		made.direct = direct.Fixed(made.kernel, length)
	default:
		device.Must(device.Prepare(f.backend.Device(), made.kernel))
	}
	return made
}

// run launches a kernel on the formula's arguments, and leaves its sums in f.sums.
func (f *Formula) run(k fusion) {
	if k.direct != nil {
		k.direct(&f.args, &f.sums)
	} else {
		device.Must(f.backend.Device().Launch(k.kernel, &f.args, &f.sums))
	}
}

// fusions keeps fused kernels from run to run, for as long as their gradient's kernel lives.
var fusions = struct {
	sync.Mutex
	of map[weak.Pointer[kernels.Kernel]]map[recipe]*kernels.Kernel
}{of: map[weak.Pointer[kernels.Kernel]]map[recipe]*kernels.Kernel{}}

// sharedFusion is fuse, done once. A gradient must always come with the same summary.
func sharedFusion(gradient, summary *kernels.Kernel, r recipe) *kernels.Kernel {
	fusions.Lock()
	defer fusions.Unlock()
	key := weak.Make(gradient)
	if fusions.of[key] == nil {
		fusions.of[key] = map[recipe]*kernels.Kernel{}
		runtime.AddCleanup(gradient, forgetFusions, key)
	}
	k, known := fusions.of[key][r]
	if !known {
		if definition := fuse(gradient, summary, r); definition != nil {
			k = compiler.New(definition)
		}
		fusions.of[key][r] = k
	}
	return k
}

func forgetFusions(key weak.Pointer[kernels.Kernel]) {
	fusions.Lock()
	defer fusions.Unlock()
	delete(fusions.of, key)
}

// fuse defines a recipe's kernel, or returns nil if that would be too wide or would not pay. Summary may be nil.
func fuse(gradient, summary *kernels.Kernel, r recipe) *expr.Kernel {
	if r.summaryAlone {
		k := compiler.Definition(summary)
		k.Vectors, k.Scalars = slices.Concat(k.Vectors, []string{"base", "offset"}), slices.Concat(k.Scalars, []string{"scale"})
		return atProbe(k, 1, len(summary.Scalars))
	}
	k := expr.Fuse(compiler.Definition(gradient), compiler.Definition(r.step))
	if k == nil || (r.atProbe || r.withValue) && !readsSimply(k) {
		return nil
	}
	firstOfStep, constants := len(gradient.Vectors)-1, len(gradient.Scalars)
	if summary != nil {
		constants = len(summary.Scalars)
	}
	if r.atProbe {
		k = atProbe(k, firstOfStep, len(gradient.Scalars))
	}
	if r.withValue {
		k.Scalars = append(k.Scalars, "keep") // unused, to make stepScalars
		addValue(k, compiler.Definition(gradient), firstOfStep, constants)
	}
	if r.leads {
		addSummary(k, compiler.Definition(summary))
	}
	if len(k.Scalars) > expr.MaxScalars || len(k.Sums) > expr.MaxSums {
		return nil
	}
	return k
}

func isRead(n *expr.Node) bool { return n.Op == expr.OpLoad || n.Op == expr.OpGather }

// mostReads is the number of reads of the point from which forming it at each costs more than storing it once.
const mostReads = 12

// readsSimply reports whether a kernel reads its point in a few places, with no loop and no scattered read.
func readsSimply(k *expr.Kernel) bool {
	reads := 0
	for _, n := range k.Nodes() {
		ofPoint := isRead(n) && n.Param == 0
		if n.Op == expr.OpLoop || ofPoint && n.Op == expr.OpGather && !n.Uniform {
			return false
		}
		if ofPoint && !n.Uniform {
			reads++
		}
	}
	return reads < mostReads
}

// graft copies the operations of part into k's graph, with its reads of vectors and its scalars replaced.
func graft(k, part *expr.Kernel, read, scalar func(n expr.Node) *expr.Node) *expr.Kernel {
	return part.Rewrite(func(n expr.Node) *expr.Node {
		switch {
		case isRead(&n):
			return read(n)
		case n.Op == expr.OpScalar:
			return scalar(n)
		}
		return k.Graph.Add(n)
	})
}

// renumbered is a read or a scalar with another argument.
func renumbered(k *expr.Kernel, n expr.Node, argument int) *expr.Node {
	n.Param = argument
	return k.Graph.Add(n)
}

// pointKernel, whose vectors are out, x0 and x1, is what Probe.Take forms the point with.
var pointKernel = kernels.Named("combine2")

// atProbe replaces each read of the first vector by base + scale*offset there. Offset follows base among the vectors.
func atProbe(k *expr.Kernel, base, scale int) *expr.Kernel {
	k.Name += "+probe"
	k.Tables[base], k.Tables[base+1] = k.Tables[0], k.Tables[0]
	point := compiler.Definition(pointKernel)
	factors := []*expr.Node{k.Graph.Const(expr.FloatKind, math.Float64bits(1)), renumbered(k, expr.Node{Op: expr.OpScalar}, scale)}
	return k.Rewrite(func(read expr.Node) *expr.Node {
		if !isRead(&read) || read.Param != 0 {
			return k.Graph.Add(read)
		}
		return graft(k, point,
			func(term expr.Node) *expr.Node { return renumbered(k, read, base+term.Param-1) },
			func(factor expr.Node) *expr.Node { return factors[factor.Param] },
		).Stores[0].Values[0]
	})
}

// addValue adds the gradient's first sum, which is f, at another of k's vectors.
func addValue(k, gradient *expr.Kernel, point, constants int) {
	k.Name += "+value"
	k.Tables[point] = k.Tables[0]
	shift := len(k.Scalars) - constants
	k.Scalars = slices.Concat(k.Scalars, gradient.Scalars[constants:])
	gradient.Stores, gradient.Sums = nil, gradient.Sums[:1]
	k.Sums = append(k.Sums, graft(k, gradient, func(read expr.Node) *expr.Node {
		if read.Param == 0 {
			return renumbered(k, read, point)
		}
		return k.Graph.Add(read)
	}, func(scalar expr.Node) *expr.Node {
		if scalar.Param >= constants {
			return renumbered(k, scalar, scalar.Param+shift)
		}
		return k.Graph.Add(scalar)
	}).Sums...)
	for i := range k.Stores { // the step's outputs are none of its inputs, and so not in the cache
		k.Stores[i].Stream = k.Stores[i].Stream || k.Stores[i].Vector > point
	}
}

// addSummary adds the summary of the step's leading output.
func addSummary(k, summary *expr.Kernel) {
	k.Name += "+summary"
	output := slices.Index(k.Vectors, "ahead")
	if output < 0 {
		output = slices.Index(k.Vectors, "next")
	}
	stored := k.Stores[slices.IndexFunc(k.Stores, func(s expr.Store) bool { return s.Vector == output })].Values[0]
	k.Sums = append(k.Sums, graft(k, summary, func(expr.Node) *expr.Node { return stored }, k.Graph.Add).Sums...)
}
