package tensors

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/saddlebench/internal/device"
)

// Tensor is a view of a node. A transpose, a slice or a broadcast changes only the view, and an
// element-wise result keeps the order in memory of its operands, so few of them cost anything.
// Operations on tensors whose shapes do not match panic.
type Tensor struct {
	Shape   []int
	node    *Node
	offset  int
	strides []int
}

func volume(shape []int) int {
	size := 1
	for _, extent := range shape {
		size *= extent
	}
	return size
}

// Size returns the number of elements.
func (t Tensor) Size() int { return volume(t.Shape) }

// dense views a whole node by rows.
func dense(n *Node, shape []int) Tensor {
	if volume(shape) != n.size {
		panic(fmt.Sprintf("%d elements cannot have the shape %v", n.size, shape))
	}
	t := Tensor{Shape: slices.Clone(shape), node: n, strides: make([]int, len(shape))}
	for axis := range shape {
		t.strides[axis] = volume(shape[axis+1:])
	}
	return t
}

// Parameter returns the next part of x.
func (b *Builder) Parameter(shape []int) Tensor {
	offset := 0
	if count := len(b.parameters); count > 0 {
		offset = b.parameters[count-1].offset + b.parameters[count-1].size
	}
	b.parameters = append(b.parameters, b.input(pointArea, offset, volume(shape)))
	return dense(b.parameters[len(b.parameters)-1], shape)
}

// Scalar returns a constant.
func (b *Builder) Scalar(value float64) Tensor { return dense(b.constant(value, 1), nil) }

// Data returns a constant tensor, whose values must not change.
func (b *Builder) Data(values []float64, shape []int) Tensor {
	if len(values) == 1 {
		return dense(b.constant(values[0], 1), shape)
	}
	return dense(b.add(operation{op: opInput, size: len(values), data: &values}), shape)
}

// Inputs returns those of a block of samples, which lie along the first axis.
func (b *Builder) Inputs(shape []int, pixels bool) Tensor {
	if !pixels {
		return dense(b.input(inputsArea, 0, volume(shape)), shape)
	}
	rows, count := shape[0], volume(shape[1:])
	packed := b.add(operation{op: opInput, size: rows * device.PixelValues(count), area: inputsArea, packed: true})
	return dense(b.add(operation{op: opUnpack, size: rows * count, args: [3]*Node{packed}, outer: rows, count: count}), shape)
}

// Targets returns those of a block of samples.
func (b *Builder) Targets(shape []int) Tensor {
	return dense(b.input(targetsArea, 0, volume(shape)), shape)
}

func (t Tensor) clone() Tensor {
	t.Shape, t.strides = slices.Clone(t.Shape), slices.Clone(t.strides)
	return t
}

// Transpose returns the view whose axis i is t's axis order[i].
func (t Tensor) Transpose(order ...int) Tensor {
	u := t.clone()
	for i, axis := range order {
		u.Shape[i], u.strides[i] = t.Shape[axis], t.strides[axis]
	}
	return u
}

// restore undoes Transpose.
func (t Tensor) restore(order []int) Tensor {
	u := t.clone()
	for i, axis := range order {
		u.Shape[axis], u.strides[axis] = t.Shape[i], t.strides[i]
	}
	return u
}

// Slice returns count elements along an axis, a step apart.
func (t Tensor) Slice(axis, first, count, step int) Tensor {
	if first < 0 || count < 1 || step < 1 || first+(count-1)*step >= t.Shape[axis] {
		panic(fmt.Sprintf("a slice lies outside axis %d of the shape %v", axis, t.Shape))
	}
	u := t.clone()
	u.offset, u.Shape[axis], u.strides[axis] = t.offset+first*t.strides[axis], count, step*t.strides[axis]
	return u
}

// Repeat returns a tensor in which each element along an axis stands that many times.
func (b *Builder) Repeat(t Tensor, axis, times int) Tensor {
	shape := slices.Clone(t.Shape)
	shape[axis] *= times
	t.Shape, t.strides = slices.Insert(slices.Clone(t.Shape), axis+1, times), slices.Insert(slices.Clone(t.strides), axis+1, 0)
	return b.Reshape(t, shape...)
}

// Reshape keeps the order of the elements by rows.
func (b *Builder) Reshape(t Tensor, shape ...int) Tensor {
	long := func(shape []int) []int {
		return slices.DeleteFunc(slices.Clone(shape), func(extent int) bool { return extent == 1 })
	}
	if !slices.Equal(long(t.Shape), long(shape)) {
		return dense(b.flat(t), shape)
	}
	u, old := Tensor{Shape: slices.Clone(shape), node: t.node, offset: t.offset, strides: make([]int, len(shape))}, 0
	for axis, extent := range shape {
		if extent > 1 {
			for t.Shape[old] == 1 {
				old++
			}
			u.strides[axis], old = t.strides[old], old+1
		}
	}
	return u
}

// isDense reports whether t is its whole node, by rows.
func (t Tensor) isDense() bool {
	for axis, extent := range t.Shape {
		if extent > 1 && t.strides[axis] != volume(t.Shape[axis+1:]) {
			return false
		}
	}
	return t.Size() == t.node.size
}

// memoryOrder returns the order of axes in which the first tensor that has one is dense, or else
// the plain order.
func memoryOrder(all ...Tensor) []int {
	plain := make([]int, len(all[0].Shape))
	for axis := range plain {
		plain[axis] = axis
	}
	for _, t := range all {
		order := slices.Clone(plain)
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(t.strides[j], t.strides[i]) })
		if t.node.op != opConstant && t.Transpose(order...).isDense() {
			return order
		}
	}
	return plain
}

// slabs returns into how many equal parts the first axis cuts the node, each of which holds all
// that the tensor has at one index of that axis. It is 1 if the axis makes no such cut.
func (t Tensor) slabs() int {
	if len(t.Shape) == 0 || t.Shape[0]*t.strides[0] != t.node.size {
		return 1
	}
	last := t.offset
	for axis := 1; axis < len(t.Shape); axis++ {
		last += (t.Shape[axis] - 1) * t.strides[axis]
	}
	if last >= t.strides[0] {
		return 1
	}
	return t.Shape[0]
}

// each visits the first count indices of a shape by rows, with their number.
func each(shape []int, count int, visit func(i int, at []int)) {
	at := make([]int, len(shape))
	for i := range count {
		visit(i, at)
		for axis := len(at) - 1; axis >= 0; axis-- {
			at[axis]++
			if at[axis] < shape[axis] {
				break
			}
			at[axis] = 0
		}
	}
}

// gather returns a node that has, by rows of a shape, the elements at some positions in t's node.
// The first axis of the shape must be t's.
func (b *Builder) gather(t Tensor, shape []int, position func(at ...int) int32) *Node {
	return b.linked(opGather, newLinks(t.slabs(), volume(shape), t.node.size, 1, func(index []int32) {
		each(shape, len(index), func(i int, at []int) { index[i] = position(at...) })
	}), t.node, nil)
}

// position returns where an element lies in the node, or -1 if the tensor has no such element.
func (t Tensor) position(at ...int) int32 {
	position := t.offset
	for axis, i := range at {
		if i < 0 || i >= t.Shape[axis] {
			return -1
		}
		position += i * t.strides[axis]
	}
	return int32(position)
}

// eachRun calls do for every run of axes that are marked or have an extent of 1, from the last.
// A run may be empty.
func eachRun(shape []int, marked func(axis int) bool, do func(lo, hi int)) {
	for hi := len(shape); hi > 0; {
		lo := hi
		for lo > 0 && (shape[lo-1] == 1 || marked(lo-1)) {
			lo--
		}
		do(lo, hi)
		hi = lo - 1
	}
}

// flat returns a node that holds the tensor by rows.
func (b *Builder) flat(t Tensor) *Node {
	if t.node.op == opConstant {
		return b.constant(t.node.value(), t.Size())
	}
	repeats := func(axis int) bool { return t.strides[axis] == 0 }
	core, n := t.clone(), t.node
	for axis := range t.Shape {
		if repeats(axis) {
			core.Shape[axis] = 1
		}
	}
	if !core.isDense() {
		n = b.gather(core, core.Shape, core.position)
	}
	eachRun(t.Shape, repeats, func(lo, hi int) {
		n = b.spread(n, volume(core.Shape[:lo]), volume(t.Shape[lo:hi]), volume(t.Shape[hi:]))
	})
	return n
}

// Apply computes a function of the elements of one or two tensors. These have one size, unless one
// has a single element.
func (b *Builder) Apply(name string, operands ...Tensor) Tensor {
	shape := slices.MaxFunc(operands, func(t, u Tensor) int { return t.Size() - u.Size() }).Shape
	operands = slices.Clone(operands)
	for i, t := range operands {
		if t.Size() == 1 {
			operands[i] = Tensor{Shape: shape, node: t.node, offset: t.offset, strides: make([]int, len(shape))}
		} else {
			operands[i] = b.Reshape(t, shape...)
		}
	}
	order, args := memoryOrder(operands...), make([]*Node, len(operands))
	for i, t := range operands {
		args[i] = b.flat(t.Transpose(order...))
	}
	var result *Node
	if name == "pow" {
		result = term{b, args[0]}.power(term{b, args[1]}).Node
	} else {
		result = b.apply(name, args...)
	}
	return dense(result, operands[0].Transpose(order...).Shape).restore(order)
}

// Sum adds up along some axes, which keep an extent of 1.
func (b *Builder) Sum(t Tensor, axes ...int) Tensor {
	order := memoryOrder(t)
	t = t.Transpose(order...)
	n, shape := b.flat(t), t.Shape
	eachRun(slices.Clone(shape), func(axis int) bool { return slices.Contains(axes, order[axis]) }, func(lo, hi int) {
		n = b.total(n, volume(shape[:lo]), volume(shape[lo:hi]), volume(shape[hi:]))
		for axis := lo; axis < hi; axis++ {
			shape[axis] = 1
		}
	})
	return dense(n, shape).restore(order)
}

// Mul returns the product of two matrices.
func (b *Builder) Mul(left, right Tensor) Tensor {
	if len(left.Shape) != 2 || len(right.Shape) != 2 || left.Shape[1] != right.Shape[0] {
		panic(fmt.Sprintf("the shapes %v and %v cannot be multiplied", left.Shape, right.Shape))
	}
	stored := func(t Tensor) (n *Node, transposed bool) {
		if !t.isDense() && t.Transpose(1, 0).isDense() {
			return t.node, true
		}
		return b.flat(t), false
	}
	a, transposeA := stored(left)
	c, transposeB := stored(right)
	m, k, n := left.Shape[0], left.Shape[1], right.Shape[1]
	return dense(b.product(a, c, m, k, n, transposeA, transposeB), []int{m, n})
}
