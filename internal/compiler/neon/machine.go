// Package neon is the compiler's target for the vector unit of arm64.
package neon

import (
	"math/bits"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/simd"
)

// NEON has no streaming stores, as these processors notice a run of whole lines by themselves.
var NEON = simd.InstructionSet{
	Shape:      simd.Shape{Width: width, Registers: [...]int{simd.Vector: 32, simd.Mask: 0}},
	NewMachine: func() simd.Machine { return &machine{} },
}

const width = 2

// A simd.Register is the general register of its number. R18 and those from R27 belong to the
// system and to Go.
const (
	frame, index = int(simd.Frame), int(simd.Index)
	poolRegister = 26
)

// cursors hold Frame + 8*Lane, and the address of each vector's element Index, as no load can add all that itself.
var cursors = [simd.FirstVector + expr.MaxVectors]int{simd.Frame: 25, simd.FirstVector: 13, 14, 15, 19, 20, 21, 22, 23, 24}

type machine struct {
	encoder
	// current marks the cursors that are up to date.
	current [len(cursors)]bool
}

func (m *machine) cursor(base, counter simd.Register, values *valueType) int {
	if !m.current[base] {
		m.op(values.addIndex, cursors[base], int(base), int(counter))
		m.current[base] = true
	}
	return cursors[base]
}

// base returns a register that holds an address less its offset.
func (m *machine) base(a simd.Address) int {
	switch a.Base {
	case simd.AtFrame:
		return frame
	case simd.AtPool:
		return poolRegister
	case simd.AtLane:
		return m.cursor(simd.Frame, simd.Lane, float64s)
	case simd.AtPair:
		m.op(float64s.addIndex, temporary, m.cursor(a.Vector, simd.Index, float64s), index)
		return temporary
	case simd.AtElement32:
		return m.cursor(a.Vector, simd.Index, float32s)
	}
	return m.cursor(a.Vector, simd.Index, float64s)
}

func (m *machine) Enter() {
	here := m.Offset()
	m.op(adr, poolRegister, 0, 0)
	m.addConstant(poolRegister, poolRegister, -here)
}

func (m *machine) Place(l *simd.Label, _ bool) {
	l.Offset = m.Offset()
	clear(m.current[:])
}

func (m *machine) Move(_ simd.Class, to, from simd.Operand) {
	switch {
	case to.InMemory():
		m.transfer(storeVector, from.Register, m.base(to.Address), to.Offset)
	case from.InMemory():
		m.transfer(loadVector, to.Register, m.base(from.Address), from.Offset)
	default:
		m.op(vorr, to.Register, from.Register, from.Register)
	}
}

func (m *machine) Prefetch(a simd.Address) { m.transfer(prefetch, 0, m.base(a), a.Offset) }

func (m *machine) Fence() {}

// fetchWord returns a register that holds a word, which is the spare one unless it is in another already.
func (m *machine) fetchWord(w simd.Word, spare int) int {
	switch w.Kind {
	case simd.InRegister:
		return int(w.Register)
	case simd.InMemory:
		m.transfer(loadWord, spare, int(w.Register), w.Offset)
	default:
		m.set(spare, w.Offset)
	}
	return spare
}

func (m *machine) Integer(op simd.IntegerOp, to simd.Register, w simd.Word) {
	switch d := int(to); {
	case op == simd.Set && w.Kind == simd.InRegister:
		m.op(orr, d, zeroRegister, int(w.Register))
	case op == simd.Set:
		m.fetchWord(w, d)
	case op == simd.Add && w.Kind == simd.Constant:
		m.addConstant(d, d, w.Offset)
	case op == simd.Add:
		m.op(add, d, d, m.fetchWord(w, temporary))
	case op == simd.And:
		m.immediate(andLowBits, d, d, bits.Len(uint(w.Offset))-1)
	case op == simd.Min:
		other := m.fetchWord(w, temporary)
		m.op(cmp, zeroRegister, d, other)
		m.op(cselLess, d, d, other)
	}
	clear(m.current[:])
}

func (m *machine) Save(to simd.Word, from simd.Register) {
	m.transfer(storeWord, int(from), int(to.Register), to.Offset)
}

var conditions = [...]condition{
	simd.Less: less, simd.LessEq: lessEq, simd.Greater: greater, simd.Equal: equal, simd.NotEqual: notEqual,
}

func (m *machine) Branch(left simd.Register, holds simd.Condition, right simd.Word, to *simd.Label) {
	if right.Kind == simd.Constant && uint(right.Offset) <= largestImmediate {
		m.immediate(cmpImmediate, zeroRegister, int(left), right.Offset)
	} else {
		m.op(cmp, zeroRegister, int(left), m.fetchWord(right, temporary))
	}
	m.jumpIf(conditions[holds], to)
}
