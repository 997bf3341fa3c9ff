package graph

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"example.com/saddlebench/problems/internal/tensors"
)

// unsupported names an operation that keeps a graph on the host.
type unsupported string

func (u unsupported) Error() string { return string(u) }

func (u unsupported) note() string {
	return "the graph runs on the host, on gorgonia's own machine, because it has " + string(u)
}

// lowering translates the nodes of one graph. It panics with an unsupported if it cannot.
type lowering struct {
	*tensors.Builder
	done map[*gorgonia.Node]tensors.Tensor
}

func newLowering(b *tensors.Builder, parameters gorgonia.Nodes) *lowering {
	l := &lowering{b, map[*gorgonia.Node]tensors.Tensor{}}
	for _, parameter := range parameters {
		l.done[parameter] = b.Parameter(parameter.Shape())
	}
	return l
}

func (l *lowering) tensor(node *gorgonia.Node) tensors.Tensor {
	if _, known := l.done[node]; !known {
		switch {
		case node.Dtype() != gorgonia.Float64:
			panic(unsupported(fmt.Sprintf("values of the type %v", node.Dtype())))
		case size(node) > tensors.MostElements:
			panic(unsupported(fmt.Sprintf("a tensor of the shape %v", node.Shape())))
		}
		l.done[node] = l.Reshape(l.translate(node), node.Shape()...)
	}
	return l.done[node]
}

// translate returns a node's elements in their order, in any shape.
func (l *lowering) translate(node *gorgonia.Node) tensors.Tensor {
	args := children(node)
	if len(args) == 0 && node.Value() != nil {
		return l.constant(node)
	}
	f, first := fieldsOf(node), func() tensors.Tensor { return l.tensor(args[0]) }
	switch kind(node) {
	case "elemUnaryOp":
		return l.unary(node.Op().String(), args[0])
	case "elemBinOp":
		return l.Apply(binaryName(node), first(), l.tensor(args[1]))
	case "linAlgBinOp":
		return l.product(node, args[0], l.tensor(args[1]))
	case "sizeOp":
		return l.Scalar(float64(args[0].Shape()[f.number("axis")]))
	case "reshapeOp":
		return first()
	case "transposeOp":
		return first().Transpose(f.numbers("pattern")...)
	case "repeatOp":
		t, axis := first(), f.number("along")
		t = l.Reshape(t, slices.Concat(t.Shape, slices.Repeat([]int{1}, max(0, axis+1-len(t.Shape))))...)
		return l.Repeat(t, axis, size(node)/t.Size())
	case "sliceOp":
		t, axis := first(), f.number("along")
		if size(node) == t.Size() {
			return t
		}
		slice := node.Op().(tensor.Slice)
		return t.Slice(axis, slice.Start(), size(node)*t.Shape[axis]/t.Size(), max(1, slice.Step()))
	case "sumOp":
		return l.Sum(first(), f.numbers("along")...)
	case "maxOp":
		t := first()
		for _, axis := range f.numbers("along") {
			t = l.Max(t, axis)
		}
		return t
	case "softmaxOp":
		return l.softmax(node, f.flag("isLog"))
	case "im2colOp":
		return l.Patches(first(), patchWindow(node))
	case "maxPoolOp":
		if w, ok := poolWindow(node); ok {
			return l.MaxPool(first(), w)
		}
	case "avgPoolOp":
		if w, ok := poolWindow(node); ok {
			return l.MeanPool(first(), w)
		}
	case "globalAveragePoolOp":
		return l.Apply("div", l.Sum(first(), 2, 3), l.Scalar(float64(size(args[0])/size(node))))
	}
	panic(operation(node))
}

func patchWindow(im2col *gorgonia.Node) tensors.Window {
	f := fieldsOf(im2col)
	return tensors.Window{
		Size: f.pair("h", "w"), Pad: f.pair("padH", "padW"), Stride: f.pair("strideH", "strideW"), Dilation: f.pair("dilationH", "dilationW"),
	}
}

// poolWindow reports whether the padding is equal on opposite sides, and smaller than the window.
func poolWindow(pooling *gorgonia.Node) (w tensors.Window, ok bool) {
	f := fieldsOf(pooling)
	w = tensors.Window{Size: f.pair("h", "w"), Pad: f.pair("padNorth", "padWest"), Stride: f.pair("strideH", "strideW"), Dilation: [2]int{1, 1}}
	return w, w.Pad == f.pair("padSouth", "padEast") && w.Pad[0] < w.Size[0] && w.Pad[1] < w.Size[1]
}

// patchesOf returns the Im2Col of which a matrix has one patch in each row, as within Conv2d, or nil.
func patchesOf(matrix *gorgonia.Node) *gorgonia.Node {
	if kind(matrix) != "reshapeOp" {
		return nil
	}
	if im2col := children(matrix)[0]; kind(im2col) == "im2colOp" && im2col.Shape()[3] == matrix.Shape()[1] {
		return im2col
	}
	return nil
}

func operation(node *gorgonia.Node) unsupported {
	return unsupported(fmt.Sprintf("the operation %s (%v)", kind(node), node.Op()))
}

func (l *lowering) constant(node *gorgonia.Node) tensors.Tensor {
	value := node.Value()
	if t, ok := value.(tensor.Tensor); ok {
		if t.DataOrder().IsColMajor() {
			panic(unsupported("a tensor that is stored by columns"))
		}
		value = tensor.Materialize(t)
	}
	return l.Data(elements(value), node.Shape())
}

func (l *lowering) unary(name string, arg *gorgonia.Node) tensors.Tensor {
	if name == "ln" && is(arg, "Softmax{") && !fieldsOf(arg).flag("isLog") {
		return l.softmax(arg, true)
	}
	switch t := l.tensor(arg); {
	case name == "ln":
		return l.Apply("log", t)
	case name == "log2":
		return l.Apply("div", l.Apply("log", t), l.Scalar(math.Ln2))
	case name == "cube":
		return l.Apply("pow", t, l.Scalar(3))
	case name == "inv":
		return l.Apply("div", l.Scalar(1), t)
	case name == "invSqrt":
		return l.Apply("div", l.Scalar(1), l.Apply("sqrt", t))
	case tensors.IsFunction(name):
		return l.Apply(name, t)
	}
	panic(unsupported("the operation " + name))
}

var arithmetic = map[string]string{"+": "add", "-": "sub", "⊙": "mul", "÷": "div", "^": "pow"}

func binaryName(node *gorgonia.Node) string {
	symbol, _, _ := strings.Cut(node.Op().String(), " ")
	if name, ok := arithmetic[symbol]; ok {
		return name
	}
	if !tensors.IsFunction(symbol) {
		panic(operation(node))
	}
	return symbol
}

func (l *lowering) product(node, leftNode *gorgonia.Node, right tensors.Tensor) tensors.Tensor {
	// These are gorgonia's numbers for the kinds of product.
	const matrices, matrixAndVector, inner, outer = 0, 1, 2, 3
	f := fieldsOf(node)
	turned := func(t tensors.Tensor, flag string) tensors.Tensor {
		if f.flag(flag) {
			return t.Transpose(1, 0)
		}
		return t
	}
	form := f.FieldByName("āBinaryOperator").Uint()
	if form == matrices && !f.flag("transA") {
		if im2col := patchesOf(leftNode); im2col != nil {
			return l.Convolve(l.tensor(children(im2col)[0]), patchWindow(im2col), turned(right, "transB"))
		}
	}
	switch left := l.tensor(leftNode); form {
	case matrices:
		return l.Mul(turned(left, "transA"), turned(right, "transB"))
	case matrixAndVector:
		return l.Mul(turned(left, "transA"), l.Reshape(right, right.Size(), 1))
	case inner:
		return l.Sum(l.Apply("mul", l.Reshape(left, left.Size()), right), 0)
	case outer:
		return l.Mul(l.Reshape(left, left.Size(), 1), l.Reshape(right, 1, right.Size()))
	}
	panic(unsupported("the operation BatchedMatMul"))
}

func (l *lowering) softmax(node *gorgonia.Node, logarithm bool) tensors.Tensor {
	t, axis := l.tensor(children(node)[0]), fieldsOf(node).number("axis")
	if axis < 0 {
		axis += len(t.Shape)
	}
	if logarithm {
		return l.LogSoftmax(t, axis)
	}
	return l.Softmax(t, axis)
}

// tryLowering traces a model once. It returns an unsupported for a graph that must stay on the host.
func tryLowering(m *tensors.Model, rows int) (kinked bool, err error) {
	err = guard(func() error {
		var b tensors.Builder
		kinked = b.Kinked(m.Trace(&b, rows).Loss)
		return nil
	})
	return kinked, err
}
