package simd

import (
	"slices"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// longestFixed is the number of steps beyond which they take far longer than walking a range does.
const longestFixed = 2000

// AssembleFixed returns a kernel's code for n elements, or nil for a kernel that is long or has
// loops. All that follows from the positions of the elements is worked out here, and the sums stay in
// registers. The code takes the arguments in Scratch, and the place for the sums in Lane.
func (s InstructionSet) AssembleFixed(k *expr.Kernel, n int) *Code {
	f := s.newFunction(k)
	if f.loops || len(k.Nodes())*((n+s.Width-1)/s.Width) > longestFixed {
		return nil
	}
	f.fixedN = n
	steps := f.fixedSteps(k.PositionsInFloats())

	f.Begin(f.pool)
	entry := f.Offset()
	f.Enter()
	f.locateStandIns(Index)
	f.Integer(Set, Index, memory(Scratch, argsN))
	f.Branch(Index, NotEqual, constant(n), &f.misfit)
	needsSpare := slices.ContainsFunc(f.params, func(p compiler.Param) bool { return p.Table || p.Paired })
	if needsSpare {
		f.Save(partialsWord, Lane)
	}
	for param := range f.params {
		f.loadVector(param, Lane)
	}
	if needsSpare {
		f.Integer(Set, Lane, partialsWord)
	}
	f.Integer(Set, Index, constant(0))
	f.run(steps, f.Registers, false)
	f.leave(finished)
	f.Place(&f.misfit, false)
	f.leave(misfit)
	return &Code{Bytes: f.Finish(), entry: entry, frameBytes: f.frame.bytes}
}

func (g *values) fixedSteps(k *expr.Kernel) []*Value {
	sums := make([][]*Value, len(k.Sums))
	for s := range sums {
		sums[s] = slices.Repeat([]*Value{g.number(0)}, expr.Lanes/g.Width)
	}
	var roots []*Value
	nodes := k.Nodes()
	for offset := 0; offset < g.fixedN; offset += g.Width {
		l := &lowering{values: g, kernel: k, index: g.laneNumbers()}
		v := vector{lowering: l, offset: offset, of: make([]*Value, k.Graph.Size())}
		l.valid = g.mask(expr.OpLess, v.indices(), g.converted(nWord))
		for _, n := range nodes {
			v.of[n.ID()] = v.lower(n)
		}
		for s, sum := range k.Sums {
			lanes := &sums[s][offset%expr.Lanes/g.Width]
			op, args := addition(*lanes, v.each(sum.Factors))
			*lanes = g.choose(l.valid, g.float(op, args...), *lanes)
		}
		roots = append(roots, v.stores()...)
	}
	for s, vectors := range sums {
		roots = append(roots, g.total(vectors, memory(Lane, 8*s)))
	}
	return g.steps(roots, nil, false)
}
