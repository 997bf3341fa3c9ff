package tensors

import "runtime"

// Model is a loss that is a mean over samples.
type Model struct {
	// N is the number of parameters.
	N int
	// Trace builds the graph for a block of that many samples.
	Trace func(b *Builder, rows int) Results
}

// Results are means over a block. Accuracy may be nil.
type Results struct {
	Loss     Tensor
	Accuracy *Tensor
}

// Samples has a row of Inputs and of Targets for each sample. Either may be empty, and a model
// without samples has one such row.
type Samples struct {
	Rows            int
	Inputs, Targets []float64
}

// plan says how an evaluation is cut up. It depends on the shapes and the kind of device alone,
// never on the number of threads, so neither do the results.
type plan struct {
	// blockRows is the most samples that go through the graph together.
	blockRows int
	// groups is the most runs of blocks whose gradients are summed apart, each by one thread.
	groups int
}

const (
	// Each thread takes blocks of its own if there are at most smallParameters. That goes up to
	// mediumParameters where the scratch space of heavySamples outweighs them, as with convolutions.
	// Otherwise the threads share each operation.
	smallParameters, mediumParameters, heavySamples = 1 << 18, 1 << 20, 16
	// A thread's block has from cacheValues to threadValues of scratch space, and any other up to blockValues.
	cacheValues, threadValues, blockValues = 1 << 17, 1 << 21, 1 << 24
	// A thread's block has from leastBlock to smallBlock samples. The others are the most in a block
	// of all threads, and of a GPU.
	leastBlock, smallBlock, largeBlock, cardBlock = 8, 256, 1024, 16384
	// There may be leastGroups, and up to mostGroups while their gradients fit groupValues.
	leastGroups, mostGroups, groupValues = 16, 64, 1 << 22
)

// footprint is the memory of a gradient in float64, in values.
type footprint struct {
	// scratch and tables are for each sample, and constants for all.
	scratch, tables, constants int
	// pixels says that the samples' inputs are packed.
	pixels bool
}

func (m *Model) footprint(samples int) (f footprint) {
	rows := min(samples, 8)
	k := newBlock(m, rows)
	f.scratch = max(1, k.scheduleFor(gradientGoal, false).scratch/rows)
	for _, n := range k.nodes[:k.forward] {
		switch l := n.links; {
		case n.op == opGather || n.op == opChoose:
			// The index takes up to three values for each link, with its inverse or its runs.
			f.constants += 3*l.size*l.width + l.from
			if n.op == opChoose || l.slabs == 1 {
				f.tables += ceilDiv(l.slabs*l.size*l.width, rows)
			}
		case n.data != nil:
			f.constants += n.size
		case n.packed:
			f.pixels = true
		}
	}
	return f
}

func (m *Model) plan(f footprint, samples int, onHost, hasTeam bool) plan {
	p := plan{blockRows: largeBlock, groups: 1}
	switch {
	case !onHost:
		p.blockRows = cardBlock
	case hasTeam && m.N <= max(smallParameters, min(mediumParameters, heavySamples*f.scratch)):
		// Each block also adds to the whole gradient, which must not outweigh its own work.
		values := min(max(cacheValues, 8*m.N), threadValues)
		p.blockRows = min(smallBlock, max(leastBlock, values/f.scratch/4*4))
		p.groups = min(mostGroups, max(leastGroups, groupValues/m.N))
	}
	p.blockRows = max(1, min(p.blockRows, samples, blockValues/f.scratch))
	p.groups = min(p.groups, ceilDiv(samples, p.blockRows))
	return p
}

// Bytes estimates the memory of an evaluator for that many samples of that many values: on the host
// with a thread for each core, where the samples are shared, and on a GPU.
func (m *Model) Bytes(samples, width int) (onHost, onCard int64) {
	const hessianTimes, packedValues = 3, 1 << 18
	f, threads := m.footprint(samples), runtime.GOMAXPROCS(0)
	values := func(p plan, passes int) int {
		return samples + (p.groups+1)*m.N + p.blockRows*(passes*(hessianTimes*f.scratch+width)+2*f.tables)
	}
	host, passes := m.plan(f, samples, true, true), 1
	if host.groups > 1 {
		passes += threads
	}
	return 8 * int64(values(host, passes)+threads*packedValues), 8 * int64(values(m.plan(f, samples, false, false), 1)+samples*width+f.constants)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
