// Package interp runs kernels in plain Go, one operation at a time over a chunk of elements. It is
// the reference for the other targets, and takes their place where they cannot run.
package interp

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// instruction computes one node for a chunk. Its operands and its result are numbered rows.
type instruction struct {
	op            expr.Op
	out           int
	in            [3]int
	param, offset int
	bits          uint64
	// source is the vector of a load or a gather.
	source argument
	loop   *loop
}

// argument is a vector argument.
type argument struct {
	param          int
	table, float32 bool
}

func argumentOf(k *expr.Kernel, param int) argument {
	return argument{param, k.IsTable(param), k.IsFloat32(param)}
}

// loop adds the row terms[j] to the row sums[j] after each pass of its body.
type loop struct {
	count       int
	body        []instruction
	terms, sums []int
}

type store struct {
	argument
	offset int
	values []int
	// index is the row of a scatter's indices, or -1.
	index int
}

// program is a kernel in the order in which it runs.
type program struct {
	// uniform runs once in a call, and body for each chunk.
	uniform, body []instruction
	sums          [][]int
	stores        []store
	rows          int
}

// stretch is the program for the elements from lo to hi-1, less the last margin of all n.
type stretch struct {
	lo, hi, margin int
	*program
}

// Compile returns the routine that interprets a kernel.
func Compile(k *expr.Kernel) compiler.Routine {
	general := translate(k)
	left, right := k.Reach()
	var stretches []stretch
	for _, piece := range k.Interior().Stretches(chunk, chunk) {
		stretches = append(stretches, stretch{max(piece.Lo, left), piece.Hi, right, translate(piece.Kernel)})
	}
	return func(args *compiler.Args, lo, hi int, partials []float64, stride int) {
		m := machines.Take()
		m.args, m.program = args, nil
		m.sweep(general, stretches, lo, hi, partials, stride)
		m.args = nil
		machines.Give(m)
	}
}

// translator gives each node a row, and takes the row back after the node's last use.
type translator struct {
	*program
	kernel *expr.Kernel
	// row and uses are by a node's ID.
	row, uses []int
	free      []int
	// bodies holds the nodes of each loop, and loops those that have been translated.
	bodies map[int][]*expr.Node
	loops  map[*expr.Node]*loop
}

func translate(k *expr.Kernel) *program {
	k = k.PositionsInFloats().Rewrite(func(n expr.Node) *expr.Node {
		if n.Op == expr.OpToBits || n.Op == expr.OpFromBits {
			return n.Args[0]
		}
		if n.Op == expr.OpGather {
			n.Args = n.Args[:1] // without the hint
		}
		if fused := fuseChoice(k.Graph, &n); fused != nil {
			return fused
		}
		return k.Graph.Add(n)
	})
	t := &translator{
		program: &program{}, kernel: k, row: make([]int, k.Graph.Size()), uses: make([]int, k.Graph.Size()),
		bodies: map[int][]*expr.Node{}, loops: map[*expr.Node]*loop{},
	}
	nodes := k.Nodes()
	for _, root := range k.Roots() {
		t.uses[root.ID()]++
	}
	for _, n := range nodes {
		for _, arg := range n.Args {
			t.uses[arg.ID()]++
		}
		if n.Uniform {
			t.uniform = append(t.uniform, t.instruction(n))
		}
	}
	for _, n := range nodes {
		switch {
		case n.Uniform:
		case n.Loop != 0:
			t.bodies[n.Loop] = append(t.bodies[n.Loop], n)
		case n.Op == expr.OpLoop:
			t.body = append(t.body, instruction{op: n.Op, loop: t.loop(n)})
		case n.Op == expr.OpResult:
			t.row[n.ID()] = t.loops[n.Args[0]].sums[n.Offset]
		default:
			t.body = append(t.body, t.instruction(n))
			t.used(n.Args...)
		}
	}
	for _, sum := range k.Sums {
		t.sums = append(t.sums, t.rowsOf(sum.Factors))
	}
	for _, s := range k.Stores {
		index := -1
		if s.Index != nil {
			index = t.row[s.Index.ID()]
		}
		t.stores = append(t.stores, store{argumentOf(k, s.Vector), s.Offset, t.rowsOf(s.Values), index})
	}
	return t.program
}

func (t *translator) rowsOf(nodes []*expr.Node) []int {
	rows := make([]int, len(nodes))
	for i, n := range nodes {
		rows[i] = t.row[n.ID()]
	}
	return rows
}

func (t *translator) take() int {
	if len(t.free) == 0 {
		t.rows++
		return t.rows - 1
	}
	row := t.free[len(t.free)-1]
	t.free = t.free[:len(t.free)-1]
	return row
}

func (t *translator) used(nodes ...*expr.Node) {
	for _, n := range nodes {
		t.uses[n.ID()]--
		if t.uses[n.ID()] == 0 && !n.Uniform {
			t.free = append(t.free, t.row[n.ID()])
		}
	}
}

func (t *translator) instruction(n *expr.Node) instruction {
	t.row[n.ID()] = t.take()
	in := instruction{op: n.Op, out: t.row[n.ID()], param: n.Param, offset: n.Offset, bits: n.Bits}
	if n.Op == expr.OpLoad || n.Op == expr.OpGather {
		in.source = argumentOf(t.kernel, n.Param)
	}
	copy(in.in[:], t.rowsOf(n.Args))
	return in
}

// loop keeps the rows of what comes from outside until the loop has ended.
func (t *translator) loop(n *expr.Node) *loop {
	l := &loop{count: t.row[n.Args[0].ID()]}
	for range n.Args[1:] {
		l.sums = append(l.sums, t.take())
	}
	var outside []*expr.Node
	for _, inner := range t.bodies[n.Param] {
		l.body = append(l.body, t.instruction(inner))
		for _, arg := range inner.Args {
			if arg.Loop == 0 {
				outside = append(outside, arg)
			} else {
				t.used(arg)
			}
		}
	}
	l.terms, t.loops[n] = t.rowsOf(n.Args[1:]), l
	t.used(append(outside, n.Args...)...)
	return l
}
