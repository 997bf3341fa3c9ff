package simd

import "slices"

// reservedRegisters of each class are enough for the operands, the result and the temporaries of
// any one step.
const reservedRegisters = 4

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
				if uses[arg]++; uses[arg] == 1 {
					steadies = append(steadies, arg)
				}
			}
		}
	}
	slices.SortStableFunc(steadies, func(a, b *Value) int { return uses[b] - uses[a] })
	needed := pressure(p.steps, func(v *Value) bool { return steady(v) || slices.Contains(p.carries, v) })
	take := func(wanted []*Value) (taken []*Value) {
		for _, v := range wanted {
			if pins.free[v.Class] > max(needed[v.Class]+1, reservedRegisters) {
				pins.free[v.Class]--
				v.register, v.pinned, taken = pins.free[v.Class], true, append(taken, v)
			}
		}
		return taken
	}
	pins.carries, pins.steadies = take(p.carries), take(steadies)
	return pins
}

// pressure returns the most values of each class that are live at once, leaving some out.
func pressure(steps []*Value, except func(*Value) bool) (most [classes]int) {
	var count [classes]int
	later := laterUses(steps)
	for i, v := range steps {
		for j, arg := range v.Args {
			if slices.Index(v.Args, arg) < j || except(arg) {
				continue
			}
			if arg.Op == opLeaf && arg.nextUse == i { // its first use loads it
				count[arg.Class]++
			}
			if later[j] == never {
				count[arg.Class]--
			}
		}
		if later = later[len(v.Args):]; v.hasResult() {
			count[v.Class]++
		}
		most = [classes]int{max(most[Vector], count[Vector]), max(most[Mask], count[Mask])}
	}
	return most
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
