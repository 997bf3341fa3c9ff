package step

import (
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// Probe is a step of a curvature finder: the gradient at base + scale*offset, and a kernel that uses it.
//
// The kernel's vectors are the point, the gradient, the base, the offset, the gradient at the base and then its own,
// and its first scalar is the scale. If the first of its own is named "second_offset", that vector times the second
// scalar is added to the point. The first two vectors are only room, which a fused sweep does not need, and which
// outputs may share. It assigns to neither the base nor an offset. Its last vector is an output that is
// finite just if the gradient is.
type Probe struct {
	Application
	// Leads says that the next probe will usually have the Output as an offset. Follows promises that since
	// the last probe its vectors have at most been swapped. It holds for one use.
	Leads, Follows bool
	// SpendsOffsets lets the contents of both offsets be lost. The kernel's last two vectors must be outputs that it does
	// not read. A sweep that reads no neighbours then gives them the offsets' memory, and so needs less of the cache.
	SpendsOffsets bool

	// known has the linear summaries of the last probe's vectors, as far as it took them.
	known [knownOutput + 1]summarised
	// early is set if ValueBeforeProbe has taken the probe already. Then f and squared are its results.
	early      bool
	f, squared float64
}

// The places of a probe's vectors in its kernel's list.
const (
	pointAt = iota
	gradientAt
	baseAt
	offsetAt
	_
	secondOffsetAt
)

// The places in Probe.known.
const (
	knownBase = iota
	knownOffset
	knownSecondOffset
	knownOutput
)

func hasSecondOffset(k *kernels.Kernel) bool {
	return len(k.Vectors) > secondOffsetAt && k.Vectors[secondOffsetAt].Name == "second_offset"
}

// Reset makes the next probe independent of all before it.
func (p *Probe) Reset() { p.Follows, p.early = false, false }

func (p *Probe) forget() {
	for i := range p.known {
		p.known[i].at = address{}
	}
}

// Output returns the kernel's last vector.
func (p *Probe) Output() *backends.Vector { return p.Vectors[len(p.Vectors)-1] }

// storePoint forms the point in its room. The base is rounded into it once, as it may be far the largest term.
func (p *Probe) storePoint(b *backends.Backend) *backends.Vector {
	point, base, offset := p.Vectors[pointAt], p.Vectors[baseAt].Times(1), p.Vectors[offsetAt].Times(p.Scalars[0])
	if hasSecondOffset(p.Kernel) {
		b.Combine(point, offset, p.Vectors[secondOffsetAt].Times(p.Scalars[1]), base)
	} else {
		b.Combine(point, base, offset)
	}
	return point
}

// Take takes the step in three sweeps, and returns f and the gradient's squared norm.
func (p *Probe) Take(b *backends.Backend, gradient Gradient) (f, squared float64) {
	f, squared = gradient(p.storePoint(b), p.Vectors[gradientAt])
	p.Apply(b)
	return f, squared
}

// TakeValue returns f at base + offset, with no scale, in two sweeps.
func (p *Probe) TakeValue(b *backends.Backend, value func(x *backends.Vector) float64) float64 {
	b.Combine(p.Vectors[pointAt], p.Vectors[baseAt].Times(1), p.Vectors[offsetAt].Times(1))
	return value(p.Vectors[pointAt])
}

// TakeProbe is Probe.Take on a formula, in as few sweeps as that allows.
func TakeProbe(f *Formula, p *Probe) (value, squared float64) {
	if p.early {
		p.early = false
		return p.f, p.squared
	}
	if _, done := f.sweepProbe(p, false); done {
		return p.f, p.squared
	}
	p.Follows = false
	p.forget()
	point, rest := p.Vectors[pointAt], p.Vectors[baseAt:]
	k := f.fused(recipe{step: p.Kernel}, point.Len())
	if k.kernel == nil || slices.Contains(rest, point) {
		return p.Take(f.backend, f.gradient)
	}
	f.prepare(p.storePoint(f.backend))
	f.launch(k, point, rest, p.Scalars)
	copy(p.Sums[:], f.sums[2:])
	return f.total(f.sums[0]), f.sums[1]
}

// ValueBeforeProbe is Probe.TakeValue on a formula. Where it can, it takes the probe in the same sweep, and keeps
// the results for TakeProbe. So that call or Reset must come next, and the probe's outputs are lost either way.
func ValueBeforeProbe(f *Formula, p *Probe) (value float64) {
	value, p.early = f.sweepProbe(p, true)
	if !p.early {
		return p.TakeValue(f.backend, f.Value)
	}
	return value
}

// sweepProbe takes a probe without storing its point, and if asked returns f at base + offset too.
// If the formula does not allow that, it does nothing and says so.
func (f *Formula) sweepProbe(p *Probe, withValue bool) (value float64, done bool) {
	base, valueAt := p.Vectors[baseAt], 2+len(p.Kernel.Sums)
	summaryAt := valueAt
	if withValue {
		summaryAt++
	}
	leads := p.Leads && f.summary.Linear && summaryAt+len(f.summary.Kernel.Sums) <= len(f.sums)
	k := f.fused(recipe{step: p.Kernel, atProbe: true, withValue: withValue, leads: leads}, base.Len())
	if k.kernel == nil {
		return 0, false
	}

	valueOffset := f.Offset
	if f.summary.Kernel != nil {
		ofPoint, ofValue := f.summariseProbe(p, withValue)
		if withValue {
			f.useSummary(ofValue)
			valueOffset = f.Offset
			copy(f.args.Scalars[len(f.Scalars)+len(p.Scalars):], f.Scalars[f.constants():])
		}
		f.useSummary(ofPoint)
	}
	if point := &f.sweep.Gradient.Vectors[0]; p.SpendsOffsets && !point.Neighbours && !point.Table {
		f.launchOverOffsets(k, p)
	} else {
		f.launch(k, base, p.Vectors[baseAt:], p.Scalars)
	}

	p.Follows, p.f, p.squared = false, f.total(f.sums[0]), f.sums[1]
	copy(p.Sums[:], f.sums[2:valueAt])
	if leads {
		output := &p.known[knownOutput]
		output.at = addressOf(p.Output())
		copy(output.sums[:], f.sums[summaryAt:])
	}
	if withValue {
		value = valueOffset + float64(f.Scale*f.sums[valueAt])
	}
	return value, true
}

// launchOverOffsets runs a probe with its last two vectors written over its offsets, and then swaps them into their places.
func (f *Formula) launchOverOffsets(k fusion, p *Probe) {
	offset, second := p.Vectors[offsetAt], p.Vectors[secondOffsetAt]
	outputs := p.Vectors[len(p.Vectors)-2:]
	first, last := outputs[0], outputs[1]
	outputs[0], outputs[1] = second, offset
	f.launch(k, p.Vectors[baseAt], p.Vectors[baseAt:], p.Scalars)
	outputs[0], outputs[1] = first, last
	first.Swap(second)
	last.Swap(offset)
	p.known[knownOffset].at, p.known[knownSecondOffset].at = address{}, address{}
}
