package simd

import (
	"container/heap"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// latencies are typical ones, in cycles. The other operations take one.
var latencies = map[expr.Op]int{
	expr.OpAdd: 3, expr.OpSub: 3, expr.OpMul: 3, expr.OpMul32: 3, expr.OpFloor: 3, expr.OpMulAdd: 4,
	expr.OpDiv: 13, expr.OpSqrt: 20, OpNarrow: 5, OpWiden: 5, OpLoad32: 10,
	OpMaskedLoad: 8, OpFetchOne: 12, OpFetch: 24, OpFetchEven: 16, OpFetchOdd: 16,
}

// spareRegisters are left for the operands that a step must load, and for its temporaries.
const spareRegisters = 5

// task is a step that is being scheduled.
type task struct {
	*Value
	operands, users []*task
	// remaining is the latency of the longest chain that starts with it.
	remaining int
	// waiting and unused count its operands and its users that have yet to be scheduled.
	waiting, unused int
	done            bool
}

// schedule reorders steps to put independent chains side by side. While registers are to spare it
// takes the step with the most latency still to follow, and otherwise the oldest, which tends to
// free one. Stores come last.
func schedule(steps []*Value, shape Shape) []*Value {
	tasks := newTasks(slices.DeleteFunc(slices.Clone(steps), (*Value).stores))
	var ready byRemaining
	for i := range tasks {
		if tasks[i].waiting == 0 {
			ready = append(ready, &tasks[i])
		}
	}
	heap.Init(&ready)
	order := make([]*Value, 0, len(steps))
	var live [classes]int
	for oldest := 0; oldest < len(tasks); {
		t := &tasks[oldest]
		if t.done {
			oldest++
			continue
		}
		if live[Vector] < shape.Registers[Vector]-spareRegisters && live[Mask] <= shape.Registers[Mask]/2 {
			t = heap.Pop(&ready).(*task)
			if t.done {
				continue
			}
		}
		t.done, order = true, append(order, t.Value)
		if t.hasResult() {
			live[t.Class]++
		}
		for _, operand := range t.operands {
			operand.unused--
			if operand.unused == 0 {
				live[operand.Class]--
			}
		}
		for _, user := range t.users {
			user.waiting--
			if user.waiting == 0 {
				heap.Push(&ready, user)
			}
		}
	}
	return append(order, slices.DeleteFunc(steps, func(v *Value) bool { return !v.stores() })...)
}

func newTasks(steps []*Value) []task {
	tasks := make([]task, len(steps))
	for i, v := range steps {
		t := &tasks[i]
		t.Value, v.task = v, t
		for _, arg := range v.Args {
			if operand := arg.task; operand != nil {
				t.operands, operand.users = append(t.operands, operand), append(operand.users, t)
				t.waiting, operand.unused = t.waiting+1, operand.unused+1
			}
		}
	}
	for i := range slices.Backward(steps) {
		t := &tasks[i]
		t.task = nil
		t.remaining += max(1, latencies[t.Op])
		for _, operand := range t.operands {
			operand.remaining = max(operand.remaining, t.remaining)
		}
	}
	return tasks
}

// byRemaining is a heap with the most urgent task on top.
type byRemaining []*task

func (h byRemaining) Len() int      { return len(h) }
func (h byRemaining) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byRemaining) Push(t any)   { *h = append(*h, t.(*task)) }

func (h byRemaining) Less(i, j int) bool {
	return h[i].remaining > h[j].remaining || h[i].remaining == h[j].remaining && h[i].id < h[j].id
}

func (h *byRemaining) Pop() any {
	t := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return t
}
