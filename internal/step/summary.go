package step

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// Summary describes an objective whose scalars depend on a few sums over the whole point. Unlike
// a Formula.Prepare it can be fused, so a step takes the sums of the point that it writes.
type Summary struct {
	// Kernel reads element i of the point. Its scalars are the objective's first ones, which are constant.
	Kernel *kernels.Kernel
	// Use works out the objective's other scalars from those sums, and returns its Offset.
	Use func(sums *kernels.Sums, scalars []float64) (offset float64)
	// Unwaiting, if set, is the same objective with the sums kept on a GPU. It serves the calls
	// that would otherwise have to wait for them.
	Unwaiting *Formula
}

// Summarise gives a formula its summary, in place of a Prepare.
func Summarise(f *Formula, summary Summary) {
	f.summary = summary
	f.Prepare = func(x *backends.Vector) {
		f.useSummary(f.backend.Reduce(summary.Kernel, []*backends.Vector{x}, f.Scalars[:f.constants()]...))
	}
	if summary.Unwaiting != nil {
		summary.Unwaiting.sweep.Clock = f.sweep.Clock
	}
}

// constants returns how many of the scalars are the same at every point.
func (f *Formula) constants() int {
	if f.summary.Kernel == nil {
		return len(f.Scalars)
	}
	return len(f.summary.Kernel.Scalars)
}

func (f *Formula) useSummary(sums *kernels.Sums) {
	f.Offset = f.summary.Use(sums, f.Scalars[f.constants():])
}

// summariseProbe returns the summary of base + scale*offset, without storing that point.
func (f *Formula) summariseProbe(base, offset *backends.Vector, scale float64) *kernels.Sums {
	k := f.fused(recipe{summaryAlone: true}, base.Len())
	f.bound.y = nil
	if offset.Len() != base.Len() {
		panic("a probe's base and offset differ in length")
	}
	f.args.N, f.args.Vectors[0], f.args.Vectors[1], f.args.Vectors[2] = base.Len(), base.Span(), base.Span(), offset.Span()
	f.args.Scalars[f.constants()] = scale // in the place of a scalar that the summary is about to set
	f.run(k)
	return &f.sums
}
