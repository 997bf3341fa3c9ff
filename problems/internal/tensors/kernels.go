package tensors

import (
	"slices"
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

// fusedKernel computes a step's element-wise nodes. A summed one has no output. If flush is set, it
// stores zero for what would bring subnormals into a product.
func fusedKernel(t *step, flush bool) *kernels.Kernel {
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
		case flush:
			out.Set(of(t.node).Abs().Less(kernels.Negligible).Select(0, of(t.node)))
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

// widenKernel has an element for each value of eight pixels.
func widenKernel(n *Node) *kernels.Kernel {
	return define("widen", func(k *expr.Kernel) {
		out, packed, stride := k.Table("out"), k.Vector("packed").Get().Bits(), device.PixelValues(n.count)
		row, first := k.Digit(0, stride, n.outer), k.Digit(0, 1, stride).Mul(8)
		for j := range 8 {
			pixel, column := packed.ShiftRight(8*j).And(255).Or(k.Const(0x1p52).Bits()).Float().Sub(0x1p52), first.Add(j)
			out.Scatter(column.Less(n.count).Select(row.MulAdd(n.count, column), -1), pixel.Div(255))
		}
	})
}

// gatherKernel serves opGather and opPick.
func gatherKernel() *kernels.Kernel {
	return define("gather", func(k *expr.Kernel) {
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
			position := windows.At(j * l.size)
			key := keys.Gather(position)
			better := best.Less(key).Or(key.Equal(key).Not())
			chosen, best = better.Select(position, chosen), better.Select(key, best)
		}
		out.Set(chosen)
	})
}

// collectKernel serves opCollect and opPlace. Each element adds up the values that link to it.
func collectKernel(chosenOnly bool) *kernels.Kernel {
	return define("collect", func(k *expr.Kernel) {
		out, values := k.Vector("out"), k.Table("values")
		var chosen expr.Table
		if chosenOnly {
			chosen = k.Table("chosen")
		}
		starts, sources := k.Table("starts"), k.Table("sources")
		out.Set(k.Loop(starts.At(1).Sub(starts.Get()), func(j expr.Float) []expr.Float {
			source := sources.Gather(starts.Get().Add(j))
			value := values.Gather(source)
			if chosenOnly {
				value = chosen.Gather(source).Equal(k.Index()).Select(value, 0)
			}
			return []expr.Float{value}
		})[0])
	})
}

// forward returns the table as a kernel reads it.
func (l *links) forward() []float64 {
	table := make([]float64, l.size*l.width)
	for i, position := range l.index() {
		table[i] = float64(position)
	}
	return table
}

// inverse lists in sources, from starts[j] on, the elements or windows that have position j.
func (l *links) inverse() (starts, sources []float64) {
	index, window := l.index(), make([]int32, 0, l.width)
	visit := func(do func(i int, position int32)) {
		for i := range l.size {
			window = window[:0]
			for j := range l.width {
				if position := index[j*l.size+i]; position >= 0 && !slices.Contains(window, position) {
					window = append(window, position)
					do(i, position)
				}
			}
		}
	}
	starts = make([]float64, l.from+2)
	visit(func(_ int, position int32) { starts[position+2]++ })
	for j := range l.from {
		starts[j+2] += starts[j+1]
	}
	sources = make([]float64, max(1, int(starts[l.from+1])))
	visit(func(i int, position int32) {
		sources[int(starts[position+1])] = float64(i)
		starts[position+1]++
	})
	return starts[:l.from+1], sources
}
