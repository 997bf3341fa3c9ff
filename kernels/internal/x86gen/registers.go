package x86gen

import (
	"slices"
	"strconv"
)

// value is a vector of lanes that lives in a register, in memory, or in both.
type value struct {
	// register is -1 while it is in none.
	register int
	// home is a memory operand that holds it, if there is one.
	home string
	// uniform values are cheap to read from their home each time.
	uniform bool
	// pinned values own their register for the whole loop.
	pinned bool
}

func inMemory(home string) *value { return &value{register: -1, home: home} }

// step is a few instructions and the values that they read.
type step struct {
	inputs []*value
	emit   func()
}

// allocator gives out vector registers along a straight run of steps. When none is free, it
// evicts the value that is needed last.
type allocator struct {
	*function
	steps   []step
	current int
	holders []*value
	// busy marks the registers that the current step uses.
	busy []bool
	// highest is the number of registers that were ever in use.
	highest int
}

// run emits the steps, using the registers below limit.
func (a *allocator) run(limit int) {
	a.holders, a.busy = make([]*value, limit), make([]bool, limit)
	for a.current = range a.steps {
		a.steps[a.current].emit()
		for r, holder := range a.holders {
			a.busy[r] = false
			if holder != nil && a.nextUse(holder) < 0 {
				a.release(holder)
			}
		}
	}
	for _, s := range a.steps {
		for _, v := range s.inputs {
			if !v.pinned {
				v.register = -1
			}
		}
	}
}

// nextUse returns the first later step that reads v, or -1.
func (a *allocator) nextUse(v *value) int {
	for i := a.current + 1; i < len(a.steps); i++ {
		if slices.Contains(a.steps[i].inputs, v) {
			return i
		}
	}
	return -1
}

func (a *allocator) name(register int) string { return a.isa.prefix + strconv.Itoa(register) }

func (a *allocator) release(v *value) { a.holders[v.register], v.register = nil, -1 }

// dying reports whether this step may overwrite the register of v.
func (a *allocator) dying(v *value) bool { return v.register >= 0 && !v.pinned && a.nextUse(v) < 0 }

// take returns a register that is free until the end of the step.
func (a *allocator) take() int {
	chosen := -1
	for r, holder := range a.holders {
		if a.busy[r] || slices.Contains(a.steps[a.current].inputs, holder) {
			continue
		}
		if holder == nil {
			chosen = r
			break
		}
		if chosen < 0 || a.nextUse(holder) > a.nextUse(a.holders[chosen]) {
			chosen = r
		}
	}
	if evicted := a.holders[chosen]; evicted != nil {
		if evicted.home == "" {
			evicted.home = a.slot(1)
			a.op("VMOVUPD", a.name(chosen), evicted.home)
		}
		a.release(evicted)
	}
	a.busy[chosen], a.highest = true, max(a.highest, chosen+1)
	return chosen
}

func (a *allocator) temporary() string { return a.name(a.take()) }

// inRegister returns a register that holds v, loading it if need be.
func (a *allocator) inRegister(v *value) string {
	if v.register < 0 {
		v.register = a.take()
		a.holders[v.register] = v
		a.op("VMOVUPD", v.home, a.name(v.register))
	}
	return a.name(v.register)
}

// operand returns a register or a memory operand that holds v.
func (a *allocator) operand(v *value) string {
	if v.register < 0 && (v.uniform || a.nextUse(v) < 0) {
		return v.home
	}
	return a.inRegister(v)
}

// result gives out a register. It may be that of one of the reusable inputs, so the operands
// must have been asked for first.
func (a *allocator) result(out *value, reusable ...*value) string {
	at := slices.IndexFunc(reusable, a.dying)
	if at < 0 {
		out.register = a.take()
	} else {
		out.register = reusable[at].register
		a.release(reusable[at])
	}
	a.holders[out.register], a.busy[out.register] = out, true
	return a.name(out.register)
}

// overwrite gives out a register that starts as a copy of v.
func (a *allocator) overwrite(out, v *value) string {
	source := v.home
	if v.register >= 0 {
		source = a.name(v.register)
	}
	destination := a.result(out, v)
	if source != destination {
		a.op("VMOVUPD", source, destination)
	}
	return destination
}
