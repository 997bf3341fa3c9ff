package x86

import (
	"encoding/binary"

	"example.com/saddlebench/internal/compiler/simd"
)

// The general registers, by their numbers.
const (
	ax = iota
	cx
	dx
	bx
	sp
	bp
	si
	di
)

// place is a register of any kind, or the memory at base + index<<shift + offset.
type place struct {
	inMemory bool
	// register is the base of a place in memory.
	register, index int
	shift           byte
	offset          int32
}

const (
	noIndex = sp
	// inCode is a base: the start of the code.
	inCode = -1
)

func direct(register int) place { return place{register: register} }

func at(base, offset int) place { return place{true, base, noIndex, 0, int32(offset)} }

// indexed steps by float64 values.
func indexed(base, index, offset int) place { return place{true, base, index, 3, int32(offset)} }

func fits32(x int) bool { return x == int(int32(x)) }
func fits8(x int) bool  { return x == int(int8(x)) }

// encoder turns instructions into bytes.
type encoder struct {
	code  []byte
	jumps []jump
}

// jump is a distance that has yet to be filled in, in the four bytes before end.
type jump struct {
	end int
	to  *simd.Label
}

func (e *encoder) bytes(b ...byte) { e.code = append(e.code, b...) }

func (e *encoder) int32(x int) { e.code = binary.LittleEndian.AppendUint32(e.code, uint32(x)) }

func bit(x, from, to int) byte { return byte(x >> from & 1 << to) }

// extensions returns the fourth bits of a place's index and base, as the prefixes' X and B.
func (p place) extensions() (x, b byte) {
	switch {
	case !p.inMemory:
		return 0, bit(p.register, 3, 0)
	case p.register == inCode:
		return 0, 0
	}
	return bit(p.index, 3, 0), bit(p.register, 3, 0)
}

// operands writes the bytes that name a register and a place, and then any immediate. A short
// offset counts in units of scale bytes.
func (e *encoder) operands(register int, p place, scale int, immediate ...byte) {
	field, base, offset := byte(register&7<<3), byte(p.register&7), int(p.offset)
	switch {
	case !p.inMemory:
		e.bytes(0xC0 | field | base)
	case p.register == inCode:
		e.bytes(field | bp)
		e.int32(offset - len(e.code) - 4 - len(immediate))
	default:
		mode := byte(0x80)
		if offset == 0 && base != bp {
			mode = 0
		} else if offset%scale == 0 && fits8(offset/scale) {
			mode = 0x40
		}
		switch {
		case p.index != noIndex:
			e.bytes(mode|field|sp, p.shift<<6|byte(p.index&7<<3)|base)
		case base == sp:
			e.bytes(mode|field|sp, noIndex<<3|base)
		default:
			e.bytes(mode | field | base)
		}
		switch mode {
		case 0x40:
			e.bytes(byte(offset / scale))
		case 0x80:
			e.int32(offset)
		}
	}
	e.bytes(immediate...)
}

// form is the size of an instruction's vectors in bytes, and its mask register if it has one.
type form struct {
	size int
	mask int
	// zeroing clears the lanes outside the mask, which otherwise keep their values.
	zeroing bool
}

var xmm, ymm, zmm = form{size: 16}, form{size: 32}, form{size: 64}

// vector writes a vector or mask instruction, in its VEX form if that will do. Second is 0 for
// one that has only two operands.
func (e *encoder) vector(op opcode, f form, first, second int, last place, immediate ...byte) {
	x, b := last.extensions()
	r, length := bit(first, 3, 0), byte(f.size/32)
	tail := byte(^second&15<<3) | byte(op.prefix)
	scale := 1
	switch high := first > 15 || second > 15 || !last.inMemory && last.register > 15; {
	case high || f.size == 64 || f.mask != 0 || op.vex == "":
		if !last.inMemory {
			x = bit(last.register, 4, 0)
		}
		masking := byte(f.mask)
		if f.zeroing {
			masking |= 0x80
		}
		if op.width != onSingles {
			tail |= 0x80
		}
		e.bytes(0x62, (r<<7|x<<6|b<<5|bit(first, 4, 4))^0xF0|byte(op.space), 0x04|tail, masking|length<<5|bit(^second, 4, 3))
		scale = op.bytes
		switch scale {
		case wholeVector:
			scale = f.size
		case halfVector:
			scale = f.size / 2
		}
	case op.width == alwaysWide:
		e.bytes(0xC4, (r<<7|x<<6|b<<5)^0xE0|byte(op.space), 0x80|tail|length<<2)
	case x|b != 0 || op.space != s0F:
		e.bytes(0xC4, (r<<7|x<<6|b<<5)^0xE0|byte(op.space), tail|length<<2)
	default:
		e.bytes(0xC5, r<<7^0x80|tail|length<<2)
	}
	e.bytes(op.code)
	e.operands(first, last, scale, immediate...)
}

// wide writes the prefix of a 64-bit instruction.
func (e *encoder) wide(register int, p place) {
	x, b := p.extensions()
	e.bytes(0x48 | bit(register, 3, 2) | x<<1 | b)
}

func (e *encoder) integer(op integerOpcode, register int, p place) {
	e.wide(register, p)
	e.bytes(op.code...)
	e.operands(register, p, 1)
}

// immediate writes an addition, a conjunction or a comparison with a constant of 32 bits.
func (e *encoder) immediate(op integerOpcode, register, value int) {
	e.wide(0, direct(register))
	if fits8(value) {
		e.bytes(0x83)
		e.operands(op.digit, direct(register), 1, byte(value))
		return
	}
	e.bytes(0x81)
	e.operands(op.digit, direct(register), 1)
	e.int32(value)
}

// set loads any constant.
func (e *encoder) set(register, value int) {
	e.wide(0, direct(register))
	if fits32(value) {
		e.bytes(0xC7)
		e.operands(0, direct(register), 1)
		e.int32(value)
		return
	}
	e.code = binary.LittleEndian.AppendUint64(append(e.code, 0xB8|byte(register&7)), uint64(value))
}

func (e *encoder) prefetch(p place) {
	if x, b := p.extensions(); x|b != 0 {
		e.bytes(0x40 | x<<1 | b)
	}
	e.bytes(0x0F, 0x18)
	e.operands(1, p, 1)
}

func (e *encoder) jumpIf(c condition, to *simd.Label) { e.distance(to, 0x0F, 0x80|byte(c)) }

// Jump always jumps.
func (e *encoder) Jump(to *simd.Label) { e.distance(to, 0xE9) }

func (e *encoder) distance(to *simd.Label, code ...byte) {
	e.bytes(code...)
	e.int32(0)
	e.jumps = append(e.jumps, jump{len(e.code), to})
}

// loopAlignment is in bytes.
const loopAlignment = 32

// nops are the instructions that do nothing, by their length.
var nops = [...]string{
	"", "\x90", "\x66\x90", "\x0F\x1F\x00", "\x0F\x1F\x40\x00", "\x0F\x1F\x44\x00\x00", "\x66\x0F\x1F\x44\x00\x00",
	"\x0F\x1F\x80\x00\x00\x00\x00", "\x0F\x1F\x84\x00\x00\x00\x00\x00", "\x66\x0F\x1F\x84\x00\x00\x00\x00\x00",
}

func (e *encoder) Place(l *simd.Label, loop bool) {
	for loop && len(e.code)%loopAlignment != 0 {
		e.code = append(e.code, nops[min(len(nops)-1, loopAlignment-len(e.code)%loopAlignment)]...)
	}
	l.Offset = len(e.code)
}

func (e *encoder) Fence() { e.bytes(0x0F, 0xAE, 0xF8) }

// Return clears the registers' upper halves first, which would slow Go's own arithmetic down.
func (e *encoder) Return() { e.bytes(0xC5, 0xF8, 0x77, 0xC3) }

// Begin leaves a gap after the constants, so that no line of the cache holds both data and code.
func (e *encoder) Begin(pool []byte) { e.code = append(pool, make([]byte, -len(pool)&63)...) }

func (e *encoder) Offset() int { return len(e.code) }

func (e *encoder) Finish() []byte {
	for _, j := range e.jumps {
		binary.LittleEndian.PutUint32(e.code[j.end-4:], uint32(j.to.Offset-j.end))
	}
	return e.code
}
