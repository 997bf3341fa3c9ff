package tensors

import (
	"strconv"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// Every kernel here takes its output, then what its step reads, and then the tables of its node.

func define(name string, definition func(k *expr.Kernel)) *kernels.Kernel {
	return compiler.New(expr.New("tensors."+name, definition))
}

// fusedKernel computes a step's element-wise nodes. A summed one has no output. It stores zero for a
// result below negligible, which keeps slopes from bringing subnormals into a product.
func fusedKernel(t *step, negligible float64) *kernels.Kernel {
	return define("fused", func(k *expr.Kernel) {
		var out expr.Vector
		if !t.summed {
			out = k.Vector("out")
		}
		values := map[*Node]expr.Float{}
		for i, n := range t.reads {
			if name := "in" + strconv.Itoa(i); n.op == opSpread {
				values[n] = k.Table(name).Gather(spreadFrom(k, n))
			} else {
				values[n] = k.Vector(name).Get()
			}
		}
		var of func(n *Node) expr.Float
		of = func(n *Node) expr.Float {
			if n == nil || n.op == opConstant {
				return k.Const(n.valueOrZero())
			}
			if _, known := values[n]; !known {
				values[n] = n.function.kernel(of(n.args[0]), of(n.args[1]))
			}
			return values[n]
		}
		switch {
		case t.summed:
			k.Sum("total", of(t.node.args[0]))
		case t.isOutput:
			out.Set(k.Scalar("add").Equal(0).Select(of(t.node), out.Get().Add(of(t.node))))
		case negligible > 0:
			out.Set(of(t.node).Abs().Less(negligible).Select(0, of(t.node)))
		default:
			out.Set(of(t.node))
		}
	})
}

func (n *Node) valueOrZero() float64 {
	if n == nil {
		return 0
	}
	return n.value()
}

// spreadFrom returns the position in its operand of an element of an opSpread.
func spreadFrom(k *expr.Kernel, n *Node) expr.Float {
	switch {
	case n.outer == 1 && n.inner == 1:
		return k.Const(0)
	case n.outer == 1:
		return k.Digit(0, 1, n.inner)
	case n.inner == 1:
		return k.Digit(0, n.count, n.outer)
	}
	return k.Digit(0, n.count*n.inner, n.outer).MulAdd(n.inner, k.Digit(0, 1, n.inner))
}

func totalKernel(n *Node) *kernels.Kernel {
	return define("total", func(k *expr.Kernel) {
		out, terms := k.Vector("out"), k.Table("terms")
		first := k.Digit(0, n.inner, n.outer).MulAdd(n.count*n.inner, k.Digit(0, 1, n.inner))
		out.Set(k.Loop(k.Const(float64(n.count)), func(j expr.Float) []expr.Float {
			return []expr.Float{terms.Gather(j.MulAdd(n.inner, first))}
		})[0])
	})
}

// unpackKernel has an element for each value of eight pixels.
func unpackKernel(n *Node) *kernels.Kernel {
	return define("unpack", func(k *expr.Kernel) {
		out, packed, stride := k.Table("out"), k.Vector("packed").Get().Bits(), device.PixelValues(n.count)
		row, first := k.Digit(0, stride, n.outer), k.Digit(0, 1, stride).Mul(8)
		for j := range 8 {
			pixel, column := packed.ShiftRight(8*j).And(255).Or(k.Const(0x1p52).Bits()).Float().Sub(0x1p52), first.Add(j)
			out.Scatter(column.Less(n.count).Select(row.MulAdd(n.count, column), -1), pixel.Div(255))
		}
	})
}

// inSlab returns the number of an element's slab, and its position there.
func inSlab(k *expr.Kernel, slabs, size int) (slab, position expr.Float) {
	if slabs == 1 {
		return k.Const(0), k.Index()
	}
	return k.Digit(0, size, slabs), k.Digit(0, 1, size)
}

func gatherKernel(l *links) *kernels.Kernel {
	return define("gather", func(k *expr.Kernel) {
		out, values, index := k.Vector("out"), k.Table("values"), k.Table("index")
		slab, i := inSlab(k, l.slabs, l.size)
		out.Set(values.Gather(slab.MulAdd(l.from, index.Gather(i))))
	})
}

func pickKernel() *kernels.Kernel {
	return define("pick", func(k *expr.Kernel) {
		out, values := k.Vector("out"), k.Table("values")
		out.Set(values.Gather(k.Vector("positions").Get()))
	})
}

// chooseKernel takes a NaN for the largest.
func chooseKernel(l *links) *kernels.Kernel {
	return define("choose", func(k *expr.Kernel) {
		out, keys, windows := k.Vector("out"), k.Table("keys"), k.Table("windows")
		chosen := windows.Get()
		best := keys.Gather(chosen)
		for j := 1; j < l.width; j++ {
			position := windows.At(j * l.slabs * l.size)
			key := keys.Gather(position)
			better := best.Less(key).Or(key.Equal(key).Not())
			chosen, best = better.Select(position, chosen), better.Select(key, best)
		}
		out.Set(chosen)
	})
}

// collectKernel serves opCollect and opPlace. Each element adds up the values that link to it.
func collectKernel(l *links, chosenOnly bool) *kernels.Kernel {
	return define("collect", func(k *expr.Kernel) {
		out, values := k.Vector("out"), k.Table("values")
		var chosen expr.Table
		if chosenOnly {
			chosen = k.Table("chosen")
		}
		starts, owners := k.Table("starts"), k.Table("owners")
		slab, i := inSlab(k, l.slabs, l.from)
		first := starts.Gather(i)
		out.Set(k.Loop(starts.Gather(i.Add(1)).Sub(first), func(j expr.Float) []expr.Float {
			owner := slab.MulAdd(l.size, owners.Gather(first.Add(j)))
			value := values.Gather(owner)
			if chosenOnly {
				value = chosen.Gather(owner).Equal(k.Index()).Select(value, 0)
			}
			return []expr.Float{value}
		})[0])
	})
}
