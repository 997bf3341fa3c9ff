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
	// withValue adds the terms of f at the step's first vector after the gradient, or at a Probe's base + offset.
	// It has its own copy of the scalars that depend on the point. No output may be an input.
	withValue bool
	// leads adds the summary of the step's output Ahead, or else Next, or of a Probe's Output.
	leads bool
	// summaryAlone asks for no gradient, but the summary of the first vector. Given a Probe's step it is that of the
	// probe's point, and withValue adds that of base + offset.
	summaryAlone bool
}

// fusion is a recipe's kernel, or nil if the objective does not allow it, compiled for points of one length.
type fusion struct {
	kernel *kernels.Kernel
	length int
	// direct is its code, if the device lets so short a sweep go round Launch.
	direct compiler.Fixed
}

// preparedFusion is a fusion that a formula has used. It has so few that searching them is quicker than a map.
type preparedFusion struct {
	recipe
	fusion
}

func (f *Formula) fused(r recipe, length int) fusion {
	for i := range f.prepared {
		if known := &f.prepared[i]; known.recipe == r && known.length == length {
			return known.fusion
		}
	}
	f.sweep.Clock.Off(func() { f.prepared = append(f.prepared, preparedFusion{r, f.compile(r, length)}) })
	return f.prepared[len(f.prepared)-1].fusion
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
		return summaryAlone(summary, r)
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
		k = atProbe(k, r.step, firstOfStep, len(gradient.Scalars))
	}
	switch {
	case r.withValue && r.atProbe:
		addValue(k, compiler.Definition(gradient), atOffset(k, firstOfStep), constants)
	case r.withValue:
		k.Scalars = append(k.Scalars, "keep") // unused, to make stepScalars
		addValue(k, compiler.Definition(gradient), atVector(k, firstOfStep), constants)
		for i := range k.Stores { // the step's outputs are none of its inputs, and so not in the cache
			k.Stores[i].Stream = k.Stores[i].Stream || k.Stores[i].Vector > firstOfStep
		}
	}
	if r.leads {
		addSummary(k, compiler.Definition(summary), leadingOutput(k, r))
	}
	if len(k.Scalars) > expr.MaxScalars || len(k.Sums) > expr.MaxSums {
		return nil
	}
	return k
}

// summaryAlone defines the kernel of such a recipe. A probe's arguments follow the summary's own.
func summaryAlone(summary *kernels.Kernel, r recipe) *expr.Kernel {
	k := compiler.Definition(summary)
	if r.step == nil {
		return k
	}
	probe := compiler.Definition(r.step)
	k.Vectors, k.Scalars = slices.Concat(k.Vectors, probe.Vectors[baseAt:]), slices.Concat(k.Scalars, probe.Scalars)
	k = atProbe(k, r.step, 1, len(summary.Scalars))
	if r.withValue {
		k.Name += "+value"
		k.Sums = append(k.Sums, graft(k, compiler.Definition(summary), atOffset(k, 1), k.Graph.Add).Sums...)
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

// place turns a read of the point into the same read of another point.
type place func(read expr.Node) *expr.Node

// atVector is the point that another of k's vectors holds.
func atVector(k *expr.Kernel, vector int) place {
	k.Tables[vector] = k.Tables[0]
	return func(read expr.Node) *expr.Node { return renumbered(k, read, vector) }
}

// combineKernels are what Backend.Combine runs for so many terms. Their vectors are the result and then the terms.
var combineKernels = map[int]*kernels.Kernel{2: kernels.Named("combine2"), 3: kernels.Named("combine3")}

// atCombination is the point that Backend.Combine would form from some of k's vectors and their factors.
func atCombination(k *expr.Kernel, vectors []int, factors ...*expr.Node) place {
	combine := compiler.Definition(combineKernels[len(vectors)])
	var terms []place
	for _, vector := range vectors {
		terms = append(terms, atVector(k, vector))
	}
	return func(read expr.Node) *expr.Node {
		return graft(k, combine,
			func(term expr.Node) *expr.Node { return terms[term.Param-1](read) },
			func(factor expr.Node) *expr.Node { return factors[factor.Param] },
		).Stores[0].Values[0]
	}
}

func one(k *expr.Kernel) *expr.Node { return k.Graph.Const(expr.FloatKind, math.Float64bits(1)) }

// atOffset is the point of Probe.TakeValue, given where the probe's base is among k's vectors.
func atOffset(k *expr.Kernel, base int) place {
	return atCombination(k, []int{base, base + offsetAt - baseAt}, one(k), one(k))
}

// atProbe replaces each read of the first vector by one of the point of Probe.Take, given where the probe's
// base is among k's vectors, and its scale among the scalars.
func atProbe(k *expr.Kernel, probe *kernels.Kernel, base, scale int) *expr.Kernel {
	k.Name += "+probe"
	scalar := func(at int) *expr.Node { return renumbered(k, expr.Node{Op: expr.OpScalar}, at) }
	offset := base + offsetAt - baseAt
	var point place
	if hasSecondOffset(probe) {
		point = atCombination(k, []int{offset, base + secondOffsetAt - baseAt, base}, scalar(scale), scalar(scale+1), one(k))
	} else {
		point = atCombination(k, []int{base, offset}, one(k), scalar(scale))
	}
	return k.Rewrite(func(n expr.Node) *expr.Node {
		if isRead(&n) && n.Param == 0 {
			return point(n)
		}
		return k.Graph.Add(n)
	})
}

// addValue adds the gradient's first sum, which is f, at another point.
func addValue(k, gradient *expr.Kernel, point place, constants int) {
	k.Name += "+value"
	shift := len(k.Scalars) - constants
	k.Scalars = slices.Concat(k.Scalars, gradient.Scalars[constants:])
	gradient.Stores, gradient.Sums = nil, gradient.Sums[:1]
	k.Sums = append(k.Sums, graft(k, gradient, func(read expr.Node) *expr.Node {
		if read.Param == 0 {
			return point(read)
		}
		return k.Graph.Add(read)
	}, func(scalar expr.Node) *expr.Node {
		if scalar.Param >= constants {
			return renumbered(k, scalar, scalar.Param+shift)
		}
		return k.Graph.Add(scalar)
	}).Sums...)
}

// leadingOutput returns the vector whose summary the next sweep will need.
func leadingOutput(k *expr.Kernel, r recipe) int {
	if r.atProbe {
		return len(k.Vectors) - 1
	}
	if ahead := slices.Index(k.Vectors, "ahead"); ahead >= 0 {
		return ahead
	}
	return slices.Index(k.Vectors, "next")
}

// addSummary adds the summary of one of k's outputs.
func addSummary(k, summary *expr.Kernel, output int) {
	k.Name += "+summary"
	stored := k.Stores[slices.IndexFunc(k.Stores, func(s expr.Store) bool { return s.Vector == output })].Values[0]
	k.Sums = append(k.Sums, graft(k, summary, func(expr.Node) *expr.Node { return stored }, k.Graph.Add).Sums...)
}
