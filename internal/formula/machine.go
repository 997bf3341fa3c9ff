package formula

import (
	"fmt"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/formula/lower"
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

// machine holds an objective's tables and matrices on a device. It allocates there itself, since a
// mini-batch's table is made in the middle of a run, and must outlive the scope of that call.
type machine struct {
	device device.Device
	clock  step.Clock
	host   model.Evaluator
	base   *kernels.Span
	tables []*kernels.Span
	// A product has an operator where the device offers one, and otherwise a matrix.
	operators map[matrixKey]device.Operator
	matrices  map[matrixKey]device.Matrix
	// parts is room for the spans of one operation.
	parts [3]kernels.Span
}

func newMachine(b *backends.Backend) *machine {
	return &machine{device: b.Device(), operators: map[matrixKey]device.Operator{}, matrices: map[matrixKey]device.Matrix{}}
}

// load returns a unit's table with its constants in place, and loads its matrices.
func (m *machine) load(u *lower.Unit) *kernels.Span {
	table := &kernels.Span{}
	if u.Size > 0 {
		var err error
		*table, err = m.device.Alloc(u.Size)
		device.Must(err)
		m.tables = append(m.tables, table)
	}
	for _, a := range u.Constants {
		m.upload(&m.host, a, table.Part(u.Places[a].Offset, a.Size))
	}
	m.loadMatrices(u.Products)
	return table
}

// uploadLength gathers short runs, so that a card is not sent each one alone.
const uploadLength = 1 << 16

func (m *machine) upload(host *model.Evaluator, a *model.Array, to kernels.Span) {
	var waiting []float64
	host.Stream(a, func(first int, values []float64) {
		end := first + len(values)
		if len(values) < a.Size {
			waiting = append(waiting, values...)
			values = waiting
		}
		if len(values) >= uploadLength || end == a.Size {
			m.copyTo(to.Part(end-len(values), len(values)), values)
			waiting = waiting[:0]
		}
	})
}

func (m *machine) copyTo(span kernels.Span, values []float64) {
	m.parts[0] = span
	if len(values) > 0 {
		device.Must(m.device.Upload(&m.parts[0], values))
	}
}

func (m *machine) close() {
	for _, table := range m.tables {
		m.device.Free(*table)
	}
	for _, matrix := range m.matrices {
		matrix.Free()
	}
	m.tables, m.operators, m.matrices = nil, nil, nil
}

// routine is a program with its arguments on a machine.
type routine struct {
	*lower.Program
	*machine
	table    *kernels.Span
	compiled bool
	args     kernels.Args
	clearing kernels.Args
	sums     kernels.Sums
}

func (m *machine) routine(p *lower.Program, table *kernels.Span) *routine {
	r := &routine{Program: p, machine: m, table: table}
	for i, space := range p.Spaces {
		r.args.Vectors[i] = map[lower.Space]*kernels.Span{lower.Own: table, lower.Base: m.base}[space]
	}
	return r
}

var fillKernel = kernels.Named("fill")

func (r *routine) compile() {
	device.Must(device.Prepare(r.device, append(kernelsOf(r.Program), fillKernel)...))
	r.compiled = true
}

// set gives the kernels a vector of the objective's length.
func (r *routine) set(argument int, v *backends.Vector) {
	if v.Len() != r.Variables {
		panic(fmt.Sprintf("a formula in %d variables got a vector of length %d", r.Variables, v.Len()))
	}
	r.args.Vectors[argument] = v.Span()
}

// prepare runs all but the last pass.
func (r *routine) prepare(x *backends.Vector) {
	if !r.compiled {
		r.clock.Off(r.compile)
	}
	r.set(0, x)
	for _, op := range r.Operations {
		switch p := op.Product; {
		case op.Result == nil:
			r.launch(op, nil)
		case p == nil:
			r.clearing.N, r.clearing.Vectors[0] = op.Result.Size, r.part(0, op.Result)
			device.Must(r.device.Launch(fillKernel, &r.clearing, nil))
		default:
			r.multiply(p, r.part(0, op.Result), r.part(1, p.Vector), r.part(2, p.Rows))
		}
	}
}

// reduce runs the whole program, and returns the sums of its last pass.
func (r *routine) reduce(x *backends.Vector) *kernels.Sums {
	r.prepare(x)
	r.launch(r.Last, &r.sums)
	return &r.sums
}

func (r *routine) launch(op *lower.Operation, sums *kernels.Sums) {
	r.args.N, r.args.Totals = op.Elements(), nil
	if offset, count := op.Totals(); count > 0 {
		r.parts[0] = r.table.Part(offset, count)
		r.args.Totals = &r.parts[0]
	}
	device.Must(r.device.Launch(op.Kernel(), &r.args, sums))
}

// part returns an array's memory, in one of the machine's spans. It returns nil for nil.
func (r *routine) part(slot int, a *model.Array) *kernels.Span {
	if a == nil {
		return nil
	}
	place := r.PlaceOf(a)
	r.parts[slot] = r.args.Vectors[slices.Index(r.Spaces, place.Space)].Part(place.Offset, a.Size)
	return &r.parts[slot]
}

func kernelsOf(p *lower.Program) (all []*kernels.Kernel) {
	for _, op := range p.Operations {
		if op.Result == nil {
			all = append(all, op.Kernel())
		}
	}
	return append(all, p.Last.Kernel())
}
