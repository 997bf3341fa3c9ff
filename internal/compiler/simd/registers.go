package simd

import (
	"math"
	"math/bits"
	"slices"
)

// placement is where a value is: in a register, in memory, or in both.
type placement struct {
	// register is -1 while it is in none. A pinned value keeps its own for a whole loop.
	register int
	pinned   bool
	home     Address
	// spilledBy is the allocator that borrowed its home.
	spilledBy *Allocator
	// nextUse is the next step that reads it.
	nextUse int
}

const never = math.MaxInt

// Allocator gives out registers along a straight run of steps. When none is free, it evicts the
// value that is needed last. A step asks for its operands first, and then for its result.
type Allocator struct {
	function *function
	step     *Value
	holders  [classes][]*Value
	// busy has a bit for each register that the step has been given.
	busy [classes]uint64
}

// run emits steps, using at most so many registers of each class, and returns how many it used.
func (f *function) run(steps []*Value, registers [classes]int, streaming bool) (used [classes]int) {
	a := &Allocator{function: f}
	for class, count := range registers {
		a.holders[class] = make([]*Value, count)
	}
	later := laterUses(steps)
	for _, a.step = range steps {
		for _, arg := range a.step.Args {
			arg.nextUse = later[0]
			later = later[1:]
		}
		a.busy = [classes]uint64{}
		a.emit(a.step, streaming)
		for _, arg := range a.step.Args {
			if arg.nextUse == never || f.trial && arg.invariant { // which may get a register of its own
				a.discard(arg)
			}
		}
		for class, busy := range a.busy {
			used[class] = max(used[class], bits.Len64(busy))
		}
	}
	return used
}

// laterUses returns, for each operand of each step in turn, the next step that reads it. It leaves
// each value's first use in its nextUse.
func laterUses(steps []*Value) []int {
	count := 0
	for _, v := range steps {
		count += len(v.Args)
		for _, arg := range v.Args {
			arg.nextUse = never
		}
	}
	later := make([]int, count)
	for i, v := range slices.Backward(steps) {
		count -= len(v.Args)
		for j, arg := range v.Args {
			later[count+j] = arg.nextUse
		}
		for _, arg := range v.Args {
			arg.nextUse = i
		}
	}
	return later
}

func (a *Allocator) emit(v *Value, streaming bool) {
	f := a.function
	switch {
	case v.Op == opResult:
	case v.Op == opCopy:
		a.Overwrite(v.Args[0])
	case v.Op == opStore && v.streams && streaming:
		f.Compute(a, &Value{Op: OpStream, Args: v.Args, At: v.At})
	case v.Op == opStore:
		f.Move(v.Args[0].Class, Operand{Address: v.At}, Operand{Register: a.Register(v.Args[0])})
	case v.Op == opUpdate:
		a.update(v.Args[0])
	case v.Op == opLoop:
		a.runLoop(v)
	default:
		f.Compute(a, v)
	}
}

func (a *Allocator) update(next *Value) {
	switch carry := next.carry; {
	case next.pinned:
		next.pinned, next.register = false, -1
	case carry.pinned:
		a.function.Move(Vector, Operand{Register: carry.register}, a.Operand(next))
	default:
		a.function.Move(Vector, Operand{Address: carry.home}, Operand{Register: a.Register(next)})
	}
}

func (a *Allocator) runLoop(v *Value) {
	for _, holder := range slices.Concat(a.holders[:]...) {
		if holder != nil {
			a.evict(holder)
		}
	}
	uses := make([]int, len(v.Args))
	for i, arg := range v.Args {
		uses[i] = arg.nextUse
	}
	a.function.runLoop(v.loop)
	for i, arg := range v.Args {
		arg.nextUse = uses[i]
	}
}

func (a *Allocator) release(v *Value) {
	if v.register >= 0 && !v.pinned {
		a.holders[v.Class][v.register], v.register = nil, -1
	}
}

func (a *Allocator) discard(v *Value) {
	a.release(v)
	if v.spilledBy == a {
		a.function.frame.spare = append(a.function.frame.spare, v.home)
		v.home, v.spilledBy = Address{}, nil
	}
}

func (a *Allocator) spill(v *Value) {
	if v.home.Base == nowhere {
		v.home, v.spilledBy = a.function.frame.borrow(a.function.Width), a
		a.function.Move(v.Class, Operand{Address: v.home}, Operand{Register: v.register})
	}
}

func (a *Allocator) evict(v *Value) {
	a.spill(v)
	a.release(v)
}

// Temporary returns a register that is free until the end of the step.
func (a *Allocator) Temporary(class Class) int {
	holders, chosen := a.holders[class], -1
	for r, holder := range holders {
		if a.busy[class]&(1<<r) != 0 {
			continue
		}
		if holder == nil {
			chosen = r
			break
		}
		if (chosen < 0 || holder.nextUse > holders[chosen].nextUse) && !slices.Contains(a.step.Args, holder) {
			chosen = r
		}
	}
	if holders[chosen] != nil {
		a.evict(holders[chosen])
	}
	a.busy[class] |= 1 << chosen
	return chosen
}

// Loaded reports whether v is in a register already.
func (v *Value) Loaded() bool { return v.register >= 0 }

// Invariant reports whether v is best left in memory, if a register must be found for it.
func (v *Value) Invariant() bool { return v.invariant }

// Register returns a register that holds an operand, loading it if need be.
func (a *Allocator) Register(v *Value) int {
	if !v.Loaded() {
		v.register = a.Temporary(v.Class)
		a.holders[v.Class][v.register] = v
		a.function.Move(v.Class, Operand{Register: v.register}, Operand{Address: v.home})
	}
	return v.register
}

// Operand returns a register or the memory that holds an operand.
func (a *Allocator) Operand(v *Value) Operand {
	if !v.Loaded() && (v.invariant || v.nextUse == never) {
		return Operand{Address: v.home}
	}
	return Operand{Register: a.Register(v)}
}

// Lanes returns memory that holds an operand, for an instruction that takes a lane at a time. The
// operand is never a load that has yet to be read.
func (a *Allocator) Lanes(v *Value) Address {
	a.spill(v)
	return v.home
}

// Dying reports whether the step may overwrite the register of an operand.
func (a *Allocator) Dying(v *Value) bool {
	return v.Loaded() && v.nextUse == never && (!v.pinned || a.step.carry == v)
}

// Result returns the register for the step's result. It may be that of one of the reusable operands.
func (a *Allocator) Result(reusable ...*Value) int {
	out := a.step
	if carry := out.carry; carry != nil && carry.pinned && a.Dying(carry) && slices.Contains(reusable, carry) {
		out.register, out.pinned = carry.register, true
		return out.register
	}
	if at := slices.IndexFunc(reusable, func(v *Value) bool { return v.Class == out.Class && !v.pinned && a.Dying(v) }); at >= 0 {
		out.register = reusable[at].register
		a.release(reusable[at])
		a.busy[out.Class] |= 1 << out.register
	} else {
		out.register = a.Temporary(out.Class)
	}
	a.holders[out.Class][out.register] = out
	return out.register
}

// Overwrite returns the register for the step's result, which starts as a copy of an operand.
func (a *Allocator) Overwrite(v *Value) int {
	source := Operand{Address: v.home}
	if v.Loaded() {
		source = Operand{Register: v.register}
	}
	result := Operand{Register: a.Result(v)}
	if source != result {
		a.function.Move(v.Class, result, source)
	}
	return result.Register
}
