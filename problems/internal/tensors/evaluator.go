package tensors

import (
	"sync"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/device"
	clock "example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

var (
	sumKernel  = kernels.Named("sum")
	meanKernel = sync.OnceValue(func() *kernels.Kernel {
		return define("mean", func(k *expr.Kernel) {
			sums := k.Vector("sums")
			mean := sums.Get().Mul(k.Scalar("share"))
			sums.Set(mean)
			k.Dot("squared", mean, mean)
		})
	})
)

// Evaluator is a model and its samples on a backend. It compiles a program for each goal and size of
// block at its first use, and after that allocates nothing.
type Evaluator struct {
	// Clock is stopped while a program is compiled.
	Clock clock.Clock

	b     *backends.Backend
	model *Model
	plan
	// train has the samples in float64, and train32 in float32 once that has been asked for.
	samples        Samples
	pixels         bool
	train, train32 set
	blocks         map[int]*block
	// data holds the samples, and constants what the blocks' programs read besides.
	data, constants memory

	// whole works with all the device's threads, and each of members with one.
	whole   *pass
	members []*pass
	// team is nil unless the device is a processor.
	team device.Team
	// losses, accuracies and the rows of partials have the sums of each group.
	losses, accuracies *backends.Vector
	partials, ones     kernels.Span
	// drawn lists a mini-batch, and bent takes a Hessian product.
	drawn, bent *backends.Vector

	inFloat32 bool
	task      task
	loss      [1]float64
	window    backends.Vector
	join      device.Product
}

// set is samples on the device: their inputs and their targets.
type set struct {
	rows   int
	tables [2]kernels.Span
}

// task is the evaluation in progress, of the first count samples of a set or of those that are drawn.
type task struct {
	x, v, result      kernels.Span
	set               *set
	count             int
	listed, inFloat32 bool
	blocks, groups    int
	full, last        *program
}

// New returns an evaluator, which must be closed. Its vectors belong to the backend's current scope.
func New(b *backends.Backend, model *Model, samples Samples) *Evaluator {
	info := b.Device().Info()
	e := &Evaluator{b: b, model: model, samples: samples, blocks: map[int]*block{}}
	e.data.device, e.constants.device = b.Device(), b.Device()
	e.team, _ = b.Device().(device.Team)
	f := model.footprint(samples.Rows)
	e.plan, e.pixels = model.plan(f, samples.Rows, info.OnHost, e.team != nil), f.pixels
	e.train = e.store(&e.data, samples, false)
	e.losses, e.accuracies, e.drawn, e.bent = b.New(e.groups), b.New(e.groups), b.New(samples.Rows), b.New(model.N)
	e.whole = e.newPass(b.Device())
	if e.groups > 1 {
		ones := b.New(e.groups)
		b.Fill(ones, 1)
		e.partials, e.ones = *b.New(e.groups * model.N).Span(), *ones.Span()
		for worker := range info.Threads {
			e.members = append(e.members, e.newPass(e.team.Member(worker)))
		}
	}
	device.Must(device.Prepare(b.Device(), meanKernel()))
	return e
}

// store puts samples on the device. Pixels stay bytes in either precision.
func (e *Evaluator) store(m *memory, samples Samples, inFloat32 bool) set {
	return set{samples.Rows, [2]kernels.Span{m.data(samples.Inputs, inFloat32 && !e.pixels), m.data(samples.Targets, inFloat32)}}
}

// Close frees what belongs to no scope.
func (e *Evaluator) Close() {
	e.forgetBlocks()
	e.data.free()
	e.resize(e.whole, 0)
	for _, p := range e.members {
		e.resize(p, 0)
	}
}

func (e *Evaluator) forgetBlocks() {
	e.constants.free()
	clear(e.blocks)
}

func (e *Evaluator) resize(p *pass, size int) {
	if old := p.areas[scratchArea]; old.Len > 0 {
		p.areas[scratchArea], p.areas[scratch32Area] = kernels.Span{}, kernels.Span{}
		e.b.Device().Free(old)
	}
	if size > 0 {
		p.areas[scratchArea] = allocate(e.b.Device(), size)
		p.areas[scratch32Area] = compiler.View32(p.areas[scratchArea])
	}
}

// UseFloat64 is on at first. Off, the samples and all that is computed from them are stored in
// float32, and products are made in it. That does not hold for Test.
func (e *Evaluator) UseFloat64(on bool) {
	e.inFloat32 = !on
	if e.inFloat32 {
		e.train32 = e.store(&e.data, e.samples, true)
	}
}

// training returns the task of taking the first count samples, in the current precision.
func (e *Evaluator) training(count int) task {
	if e.inFloat32 {
		return task{set: &e.train32, count: count, inFloat32: true}
	}
	return task{set: &e.train, count: count}
}

// All returns the mean loss over all samples. Unless g is nil, it stores the gradient in g and
// returns its squared norm too.
func (e *Evaluator) All(x, g *backends.Vector) (f, squaredNorm float64) {
	e.sum(x, g, e.training(e.train.rows), false)
	squaredNorm = e.finish(g, e.train.rows)
	return e.loss[0] / float64(e.train.rows), squaredNorm
}

// Value is All without a gradient.
func (e *Evaluator) Value(x *backends.Vector) float64 {
	f, _ := e.All(x, nil)
	return f
}

// Some is All for that many samples, which are drawn as by Backend.Indices.
func (e *Evaluator) Some(size int, random backends.Random, x, g *backends.Vector) (f, squaredNorm float64) {
	for lo, samples := 0, e.train.rows; lo < size; lo += samples {
		e.window = e.drawn.Slice(0, min(samples, size-lo))
		e.b.Indices(&e.window, samples, &random)
		t := e.training(e.window.Len())
		t.listed = true
		e.sum(x, g, t, lo > 0)
		if lo+samples < size {
			e.b.Sync()
		} else {
			squaredNorm = e.finish(g, size)
		}
		f += e.loss[0]
	}
	return f / float64(size), squaredNorm
}

// Hessian sets out to keep*out plus the product of v with the Hessian of All at x.
func (e *Evaluator) Hessian(x, v, out *backends.Vector, keep float64) {
	t := e.training(e.train.rows)
	t.x, t.v, t.result = e.span(x), e.span(v), e.span(e.bent)
	e.perform(hessianGoal, t, false)
	e.b.Combine(out, out.Times(keep), e.bent.Times(1/float64(e.train.rows)))
}

// Test returns the mean loss over other samples, and their accuracy if the model has one, in float64.
func (e *Evaluator) Test(x *backends.Vector, samples Samples) (loss, accuracy float64) {
	m := memory{device: e.b.Device()}
	defer m.free()
	e.perform(testGoal, task{x: e.span(x), set: new(e.store(&m, samples, false)), count: samples.Rows}, false)
	mean := func(sums *backends.Vector) float64 {
		e.window = sums.Slice(0, e.task.groups)
		return e.b.Reduce(sumKernel, []*backends.Vector{&e.window})[0] / float64(samples.Rows)
	}
	return mean(e.losses), mean(e.accuracies)
}

func (e *Evaluator) span(v *backends.Vector) kernels.Span {
	if v.Len() != e.model.N {
		panic("tensors: a vector's length is not the number of parameters")
	}
	return *v.Span()
}

// sum does a task, and starts the sum of its losses.
func (e *Evaluator) sum(x, g *backends.Vector, t task, add bool) {
	t.x = e.span(x)
	wanted := valueGoal
	if g != nil {
		t.result, wanted = e.span(g), gradientGoal
	}
	e.perform(wanted, t, add)
	e.window = e.losses.Slice(0, e.task.groups)
	e.b.ReduceLater(e.loss[:], sumKernel, []*backends.Vector{&e.window})
}

// finish brings that sum back. Unless g is nil, it turns g into a mean and returns its squared norm.
func (e *Evaluator) finish(g *backends.Vector, count int) float64 {
	if g == nil {
		e.b.Sync()
		return 0
	}
	return e.b.Reduce(meanKernel(), []*backends.Vector{g}, 1/float64(count))[0]
}

func (e *Evaluator) perform(g goal, t task, add bool) {
	t.blocks = ceilDiv(t.count, e.blockRows)
	t.groups = min(e.groups, t.blocks)
	e.task = t
	e.prepare(g)
	if t.groups == 1 {
		e.whole.run(0, t.result, add)
		return
	}
	e.team.Share(e, t.groups)
	if t.result.Len > 0 {
		e.join = device.Product{M: 1, N: e.model.N, K: t.groups, A: &e.ones, B: &e.partials, C: &e.task.result, Add: add}
		device.Must(e.whole.dense.Product(&e.join))
	}
}

// Do evaluates one group of the task in progress. It is for the device's threads.
func (e *Evaluator) Do(worker, group int) {
	e.members[worker].run(group, e.partials.Part(group*e.model.N, e.model.N), false)
}

// mostBlocks is how many sizes of block are kept, for a method whose batches keep changing.
const mostBlocks = 16

// prepare finds the task's programs, and makes room for them.
func (e *Evaluator) prepare(g goal) {
	if len(e.blocks) > mostBlocks {
		e.Clock.Off(e.forgetBlocks)
	}
	t := &e.task
	wanted := purpose{g, t.inFloat32}
	t.full, t.last = e.program(min(e.blockRows, t.count), wanted), e.program(t.count-(t.blocks-1)*e.blockRows, wanted)
	size := max(t.full.scratch, t.last.scratch)
	if t.groups == 1 {
		e.grow(e.whole, size)
		return
	}
	for _, p := range e.members {
		e.grow(p, size)
	}
}

func (e *Evaluator) grow(p *pass, size int) {
	if p.areas[scratchArea].Len < size {
		e.Clock.Off(func() { e.resize(p, size) })
	}
}

func (e *Evaluator) program(rows int, wanted purpose) *program {
	if k := e.blocks[rows]; k == nil || k.programs[wanted] == nil {
		e.Clock.Off(func() {
			if e.blocks[rows] == nil {
				e.blocks[rows] = newBlock(e.model, rows)
			}
			e.blocks[rows].programs[wanted] = e.compile(e.blocks[rows], wanted)
		})
	}
	return e.blocks[rows].programs[wanted]
}
