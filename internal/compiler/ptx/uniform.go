package ptx

import (
	"fmt"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// A thread takes so few elements that the values which they all share would be much of its work.
// Those that follow from the scalars are worked out on the host, and passed as parameters. Those
// that read memory, such as a function of an earlier kernel's sums, are worked out by the first
// thread of each block, and passed through shared memory.

// Parameters may take 4 KB. Past these counts, each thread works for itself.
const mostFromHost, mostBroadcast = 256, 512

// uniforms supplies the shared values of a function.
type uniforms struct {
	f    *function
	host *host
	// reads says whether a node depends on memory.
	reads map[*expr.Node]bool
	// passed has the registers of the parameters, and slots the places in shared memory.
	passed map[*expr.Node]string
	slots  map[*expr.Node]int
	// first writes the first thread's work.
	first *element
}

func newUniforms(f *function) *uniforms {
	return &uniforms{
		f: f, host: &host{slots: map[*expr.Node]int{}}, first: f.newElement(f.newCode(), "", false),
		reads: map[*expr.Node]bool{}, passed: map[*expr.Node]string{}, slots: map[*expr.Node]int{},
	}
}

func (u *uniforms) readsMemory(n *expr.Node) bool {
	reads, seen := u.reads[n]
	if !seen {
		reads = n.Op == expr.OpGather || slices.ContainsFunc(n.Args, u.readsMemory)
		u.reads[n] = reads
	}
	return reads
}

// fetch returns the operand through which an element gets a uniform node, or nothing if it must compute that.
func (u *uniforms) fetch(e *element, n *expr.Node) (operand string) {
	switch {
	case !u.readsMemory(n):
		if u.passed[n] == "" && (len(u.passed) < mostFromHost || n.Op == expr.OpScalar) {
			u.passed[n] = u.pass(n, func(bits uint64) uint64 { return bits })
		}
		operand = u.passed[n]
	case e != u.first && (n.Op != expr.OpGather || u.readsMemory(n.Args[0])):
		operand = u.broadcast(e.out[0], n)
	}
	if operand != "" && n.Kind == expr.MaskKind {
		return e.out[0].set(predicate, "setp.ne.u64", operand, 0)
	}
	return operand
}

func (u *uniforms) pass(n *expr.Node, convert func(uint64) uint64) string {
	u.host.outputs = append(u.host.outputs, output{u.host.slot(n), convert})
	return u.f.parameter("u64", fmt.Sprint("uniform", len(u.host.outputs)))
}

// divisor passes a whole node that does not read memory in the form that divide takes.
func (u *uniforms) divisor(n *expr.Node) (divisor, inverse string) {
	asInteger := func(bits uint64) uint64 { return max(1, uint64(fromBits(bits))) }
	return u.pass(n, asInteger), u.pass(n, func(bits uint64) uint64 { return inverseOf(asInteger(bits)) })
}

func (u *uniforms) broadcast(out *code, n *expr.Node) string {
	slot, known := u.slots[n]
	if !known {
		slot = len(u.slots)
		if slot == mostBroadcast {
			return ""
		}
		u.slots[n] = slot
		first, value := u.first.out[0], u.first.value(n)
		if n.Kind == expr.MaskKind {
			value = first.set(word, "selp.b64", 1, 0, value)
		}
		first.line("st.shared.b64 [broadcast+%d], %s", 8*slot, value)
	}
	return out.set(word, "ld.shared.b64", fmt.Sprintf("[broadcast+%d]", 8*slot))
}

// prologue returns the code that all threads pass before their first element.
func (u *uniforms) prologue() *code {
	out := u.f.newCode()
	if len(u.slots) > 0 {
		out.line(".shared .align 8 .b8 broadcast[%d]", 8*len(u.slots))
		out.line("@%s bra $ready", out.set(predicate, "setp.ne.u32", out.set(half, "mov.u32", "%tid.x"), 0))
		out.WriteString(u.first.out[0].String())
		out.mark("$ready")
		out.line("bar.sync 0")
	}
	return out
}

// host works out parameters before each launch.
type host struct {
	slots map[*expr.Node]int
	// Step i sets values[i], from earlier ones.
	steps   []func(l *Launch) uint64
	values  []uint64
	outputs []output
}

type output struct {
	slot    int
	convert func(uint64) uint64
}

func (h *host) slot(n *expr.Node) int {
	if slot, known := h.slots[n]; known {
		return slot
	}
	var args [3]int
	for i, arg := range n.Args {
		args[i] = h.slot(arg)
	}
	op, constant, param, by := n.Op, n.Bits, n.Param, uint64(n.Offset)
	step := func(*Launch) uint64 { return expr.Apply(op, h.values[args[0]], h.values[args[1]], h.values[args[2]]) }
	switch {
	case n.Op == expr.OpConst:
		step = func(*Launch) uint64 { return constant }
	case n.Op == expr.OpScalar:
		step = func(l *Launch) uint64 { return toBits(l.Scalars[param]) }
	case n.Op == expr.OpCount:
		step = func(l *Launch) uint64 { return toBits(float64(l.N)) }
	case isShift(n):
		step = func(*Launch) uint64 { return expr.Apply(op, h.values[args[0]], by, 0) }
	}
	h.slots[n], h.steps, h.values = len(h.steps), append(h.steps, step), append(h.values, 0)
	return h.slots[n]
}

func (h *host) evaluate(words []uint64, l *Launch) []uint64 {
	for i, step := range h.steps {
		h.values[i] = step(l)
	}
	for _, o := range h.outputs {
		words = append(words, o.convert(h.values[o.slot]))
	}
	return words
}
