package tensors

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// pass takes blocks of samples through their programs, on one device.
type pass struct {
	e      *Evaluator
	device device.Device
	dense  device.Dense
	// threads is how many the device has, if it is a processor.
	threads int
	areas   [areas]kernels.Span
	// rooms take the inputs and the targets of a mini-batch.
	rooms [2]kernels.Span

	// The arguments of a call are kept here, so that they need no allocation.
	spans   [expr.MaxVectors]kernels.Span
	product device.Product
	args    kernels.Args
	shared  sharedLoop
}

func (e *Evaluator) newPass(d device.Device) *pass {
	p := &pass{e: e, device: d, dense: d.(device.Dense), threads: d.Info().Threads}
	for i, table := range e.train.tables {
		if table.Len > 0 {
			p.rooms[i] = *e.b.New(e.blockRows * (table.Len / e.train.rows)).Span()
		}
	}
	return p
}

// run evaluates one group of the task's blocks, and stores their sums or adds them.
func (p *pass) run(group int, result kernels.Span, add bool) {
	e, t := p.e, &p.e.task
	p.areas[pointArea], p.areas[directionArea], p.areas[resultArea] = t.x, t.v, result
	p.areas[lossArea], p.areas[accuracyArea] = e.losses.Span().Part(group, 1), e.accuracies.Span().Part(group, 1)
	first := group * t.blocks / t.groups
	for block := first; block < (group+1)*t.blocks/t.groups; block++ {
		lo, program := block*e.blockRows, t.full
		if block == t.blocks-1 {
			program = t.last
		}
		p.fetch(lo, min(e.blockRows, t.count-lo))
		for i := range program.instructions {
			in := &program.instructions[i]
			p.execute(in, in.isFurther || in.isOutput && (block > first || add && in.operands[0].area == resultArea))
		}
	}
}

// fetch finds a block's samples. Those of a mini-batch are gathered.
func (p *pass) fetch(lo, rows int) {
	t := &p.e.task
	for i, table := range t.set.tables {
		switch area, width := &p.areas[inputsArea+area(i)], table.Len/t.set.rows; {
		case width == 0:
		case t.listed:
			room := p.rooms[i]
			if compiler.Is32(&table) {
				room = compiler.View32(room)
			}
			*area, p.spans[0], p.spans[1] = room.Part(0, rows*width), table, p.e.drawn.Span().Part(lo, rows)
			device.Must(p.dense.GatherRows(area, &p.spans[0], &p.spans[1], width))
		default:
			*area = table.Part(lo*width, rows*width)
		}
	}
}

func (p *pass) execute(in *instruction, add bool) {
	spans := p.spans[:len(in.operands)]
	for i := range in.operands {
		if o := &in.operands[i]; o.area == fixedArea {
			spans[i] = o.span
		} else {
			spans[i] = p.areas[o.area].Part(o.offset, o.size)
		}
	}
	switch {
	case in.product != nil:
		p.product = *in.product
		p.product.C, p.product.A, p.product.B, p.product.Add = &spans[0], &spans[1], &spans[2], add
		if len(spans) > 3 {
			p.product.Bias = &spans[3]
		}
		device.Must(p.dense.Product(&p.product))
	case in.loop != nil:
		parts := min(p.threads, in.loop.slabs, in.elements/threadedElements)
		if parts <= 1 {
			in.loop.run(spans, 0, in.loop.slabs)
			return
		}
		p.shared = sharedLoop{in.loop, spans, parts}
		p.e.team.Share(&p.shared, parts)
	default:
		p.args.N, p.args.Totals, p.args.Scalars[0] = in.elements, nil, 0
		if in.summed {
			p.args.Totals, spans = &spans[0], spans[1:]
		}
		if add {
			p.args.Scalars[0] = 1
		}
		for i := range spans {
			p.args.Vectors[i] = &spans[i]
		}
		device.Must(p.device.Launch(in.kernel, &p.args, nil))
	}
}

// threadedElements is the least work of a loop that is worth another thread's start.
const threadedElements = 1 << 14

// sharedLoop is a loop whose slabs are cut into parts for threads.
type sharedLoop struct {
	*loop
	operands []kernels.Span
	parts    int
}

func (s *sharedLoop) Do(_, part int) {
	s.run(s.operands, part*s.slabs/s.parts, (part+1)*s.slabs/s.parts)
}
