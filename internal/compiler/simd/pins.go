package simd

import "slices"

// stepRegisters of each class are enough for the operands, the temporaries and the result of any one step.
const stepRegisters = 4

// pins are the values that keep a register for the whole of a loop.
type pins struct {
	machine           Machine
	carries, steadies []*Value
	// free counts the registers that are left for the steps.
	free [classes]int
}

// pin gives the registers that a pass does not need to its carries, and then to the most used of
// the values that are steady from one pass to the next.
func (f *function) pin(p *pass, steady func(*Value) bool) *pins {
	pins := &pins{machine: f.Machine, free: f.Registers}
	if slices.ContainsFunc(p.steps, func(v *Value) bool { return v.Op == opLoop }) {
		return pins
	}
	var steadies []*Value
	uses := map[*Value]int{}
	for _, v := range p.steps {
		for _, arg := range v.Args {
			if steady(arg) {
				uses[arg]++
				if uses[arg] == 1 {
					steadies = append(steadies, arg)
				}
			}
		}
	}
	slices.SortStableFunc(steadies, func(a, b *Value) int { return uses[b] - uses[a] })
	needed := f.pressure(p.steps)
	if p.index != nil { // the first carry: a pass starts from it, and would wait for its store
		needed[Vector] = min(needed[Vector], f.Registers[Vector]-1)
	}
	take := func(wanted []*Value) (taken []*Value) {
		for _, v := range wanted {
			if pins.free[v.Class] > max(needed[v.Class], stepRegisters) {
				pins.free[v.Class]--
				v.register, v.pinned, taken = pins.free[v.Class], true, append(taken, v)
			}
		}
		return taken
	}
	pins.carries, pins.steadies = take(p.carries), take(steadies)
	return pins
}

// pressure returns the registers that some steps take, by emitting them for a machine of their own.
func (f *function) pressure(steps []*Value) [classes]int {
	if len(steps) > hugePass {
		return f.Registers
	}
	trial := *f
	trial.Machine, trial.trial = f.newMachine(), true
	return trial.run(steps, f.Registers, false)
}

func (p *pins) load() {
	for _, v := range slices.Concat(p.carries, p.steadies) {
		p.machine.Move(v.Class, Operand{Register: v.register}, Operand{Address: v.home})
	}
}

func (p *pins) save() {
	for _, v := range p.carries {
		p.machine.Move(v.Class, Operand{Address: v.home}, Operand{Register: v.register})
	}
}

func (p *pins) release() {
	for _, v := range slices.Concat(p.carries, p.steadies) {
		v.register, v.pinned = -1, false
	}
}
