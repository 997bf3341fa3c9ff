package step

import (
	"unsafe"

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
	// Linear says that the sums are linear in the point. Those of a probe are then put together from the sums
	// of its base and its offsets, which differs in rounding from summing the point itself.
	Linear bool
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

// summariseProbe returns the summary of a probe's point, and if asked that of base + offset, without storing either.
func (f *Formula) summariseProbe(p *Probe, withValue bool) (ofPoint, ofValue *kernels.Sums) {
	count := len(f.summary.Kernel.Sums)
	if !f.summary.Linear || !p.Follows {
		p.forget()
		f.sumOver(recipe{step: p.Kernel, summaryAlone: true, withValue: withValue}, p.Vectors[baseAt], p.Vectors[baseAt:], p.Scalars)
		if withValue {
			copy(f.probeSums[1][:], f.sums[count:])
		}
		return &f.sums, &f.probeSums[1]
	}
	ofPoint, ofValue = &f.probeSums[0], &f.probeSums[1]
	base, offset := f.recall(p, baseAt), f.recall(p, offsetAt)
	second, secondScale := summarised{}, 0.0
	if hasSecondOffset(p.Kernel) {
		second, secondScale = f.recall(p, secondOffsetAt), p.Scalars[1]
	}
	p.known = [...]summarised{knownBase: base, knownOffset: offset, knownSecondOffset: second, knownOutput: {}}
	for i := range count {
		ofPoint[i] = base.sums[i] + (float64(p.Scalars[0]*offset.sums[i]) + float64(secondScale*second.sums[i]))
		ofValue[i] = base.sums[i] + offset.sums[i]
	}
	return ofPoint, ofValue
}

// summarised is the summary of the values at an address, which goes with them when vectors are swapped.
type summarised struct {
	at   address
	sums kernels.Sums
}

type address struct {
	host   *float64
	device uint64
}

func addressOf(v *backends.Vector) address {
	return address{unsafe.SliceData(v.Host()), v.Span().Device}
}

// recall returns the summary of one of a probe's vectors, which takes a sweep unless the last probe left it.
func (f *Formula) recall(p *Probe, vector int) summarised {
	v := p.Vectors[vector]
	at := addressOf(v)
	for i := range p.known {
		if p.known[i].at == at {
			return p.known[i]
		}
	}
	f.sumOver(recipe{summaryAlone: true}, v, nil, nil)
	return summarised{at, f.sums}
}

// sumOver runs a recipe of the summary alone, and leaves its sums in f.sums.
func (f *Formula) sumOver(r recipe, x *backends.Vector, vectors []*backends.Vector, scalars []float64) {
	k := f.fused(r, x.Len())
	f.setVectors(k.kernel, x, vectors)
	copy(f.args.Scalars[f.constants():], scalars) // in the place of those that the summary is about to set
	f.run(k)
}
