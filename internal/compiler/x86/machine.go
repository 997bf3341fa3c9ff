// Package x86 is the compiler's target for AVX2 and AVX-512.
package x86

import (
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/simd"
)

// The instruction sets. AVX-512 masks with K1 to K7.
var (
	AVX2   = instructionSet(4, 16, 0)
	AVX512 = instructionSet(8, 32, 7)
)

func instructionSet(width, vectors, masks int) simd.InstructionSet {
	return simd.InstructionSet{
		Shape:      simd.Shape{Width: width, Registers: [...]int{simd.Vector: vectors, simd.Mask: masks}, Streams: true},
		NewMachine: func() simd.Machine { return &machine{whole: form{size: 8 * width}, avx512: masks > 0} },
	}
}

type machine struct {
	encoder
	// whole is the form of an unmasked instruction on whole vectors.
	whole  form
	avx512 bool
}

// registers leaves out AX, which one instruction's address or constant may need, and BP, which is Go's.
var registers = [simd.FirstVector + expr.MaxVectors]int{
	simd.Frame: bx, simd.Index: cx, simd.Lane: 15, simd.Scratch: dx,
	simd.FirstVector: si, di, 8, 9, 10, 11, 12, 13, 14,
}

// locate may compute the address in AX, so the instruction that uses it must follow at once.
func (m *machine) locate(a simd.Address) place {
	switch vector := registers[a.Vector]; {
	case a.Base == simd.AtFrame:
		return at(bx, a.Offset)
	case a.Base == simd.AtLane:
		return indexed(bx, registers[simd.Lane], a.Offset)
	case a.Base == simd.AtPool:
		return at(inCode, a.Offset)
	case a.Base == simd.AtPair:
		m.integer(address, ax, indexed(vector, cx, 0))
		return indexed(ax, cx, a.Offset)
	case fits32(a.Offset):
		return element(a, vector, cx, a.Offset)
	default:
		m.set(ax, a.Offset)
		m.integer(add, ax, direct(vector))
		return element(a, ax, cx, 0)
	}
}

// element is indexed, in steps of the values that an address holds.
func element(like simd.Address, base, index, offset int) place {
	p := indexed(base, index, offset)
	if like.Base == simd.AtElement32 {
		p.shift = 2
	}
	return p
}

// half is the form of an unmasked instruction on as many float32 values as a vector has lanes.
func (m *machine) half() form { return form{size: m.whole.size / 2} }

func (m *machine) operand(o simd.Operand) place {
	if o.InMemory() {
		return m.locate(o.Address)
	}
	return direct(o.Register)
}

func maskRegister(number int) int { return number + 1 }

func (m *machine) Move(class simd.Class, to, from simd.Operand) {
	read, write, f := vload, vstore, m.whole
	if class == simd.Mask {
		read, write, f = kload, kstore, xmm
		to.Register, from.Register = maskRegister(to.Register), maskRegister(from.Register)
	}
	if to.InMemory() {
		m.vector(write, f, from.Register, 0, m.operand(to))
	} else {
		m.vector(read, f, to.Register, 0, m.operand(from))
	}
}

func (m *machine) Enter() {}

func (m *machine) Prefetch(a simd.Address) { m.prefetch(m.locate(a)) }

// word puts a constant into AX.
func (m *machine) word(w simd.Word) place {
	switch w.Kind {
	case simd.InRegister:
		return direct(registers[w.Register])
	case simd.InMemory:
		return at(registers[w.Register], w.Offset)
	}
	m.set(ax, w.Offset)
	return direct(ax)
}

func (m *machine) withWord(op integerOpcode, register int, w simd.Word) {
	if w.Kind == simd.Constant && fits32(w.Offset) {
		m.immediate(op, register, w.Offset)
	} else {
		m.integer(op, register, m.word(w))
	}
}

func (m *machine) Integer(op simd.IntegerOp, to simd.Register, w simd.Word) {
	switch register := registers[to]; {
	case op == simd.Set && w.Kind == simd.Constant:
		m.set(register, w.Offset)
	case op == simd.Set:
		m.integer(load, register, m.word(w))
	case op == simd.Add:
		m.withWord(add, register, w)
	case op == simd.And:
		m.withWord(and, register, w)
	case op == simd.Min:
		other := m.word(w)
		m.integer(compare, register, other)
		m.integer(ifGreater, register, other)
	}
}

func (m *machine) Save(to simd.Word, from simd.Register) {
	m.integer(store, registers[from], m.word(to))
}

var conditions = [...]condition{
	simd.Less: less, simd.LessEq: lessEq, simd.Greater: greater, simd.Equal: equal, simd.NotEqual: notEqual,
}

func (m *machine) Branch(left simd.Register, holds simd.Condition, right simd.Word, to *simd.Label) {
	m.withWord(compare, registers[left], right)
	m.jumpIf(conditions[holds], to)
}
