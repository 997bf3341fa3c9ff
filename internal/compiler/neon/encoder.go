package neon

import (
	"encoding/binary"

	"example.com/saddlebench/internal/compiler/simd"
)

// opcode is an instruction with its register fields zero. The vector ones act on two 64-bit lanes.
type opcode uint32

const (
	fadd, fsub, fmul, fdiv opcode = 0x4E60D400, 0x4EE0D400, 0x6E60DC00, 0x6E60FC00
	fmla, fsqrt, frintm    opcode = 0x4E60CC00, 0x6EE1F800, 0x4E619800
	fcmeq, fcmge, fcmgt    opcode = 0x4E60E400, 0x6E60E400, 0x6EE0E400
	vand, vbic, vorr, veor opcode = 0x4E201C00, 0x4E601C00, 0x4EA01C00, 0x6E201C00
	// The three selections overwrite the mask, the second choice and the first.
	bsl, bit, bif    opcode = 0x6E601C00, 0x6EA01C00, 0x6EE01C00
	vadd, xtn, umull opcode = 0x4EE08400, 0x0EA12800, 0x2EA0C000
	// The shifts take their distance in the place of a third register, and ushr 64 less it.
	shl, ushr       opcode = 0x4F405400, 0x6F400400
	zip1, zip2, dup opcode = 0x4EC03800, 0x4EC07800, 0x4E080400
	faddp           opcode = 0x7E70D800
	scvtf, fcvtzs   opcode = 0x9E620000, 0x9E780000
	// fcvtn rounds to two float32 values, and fcvtl widens them.
	fcvtn, fcvtl opcode = 0x0E616800, 0x0E617800

	// cmp takes the zero register as its first operand.
	add, cmp opcode = 0x8B000000, 0xEB000000
	orr      opcode = 0xAA000000
	// cselLess picks its second operand after a comparison that found it less.
	cselLess                            opcode = 0x9A80B000
	addImmediate, subImmediate          opcode = 0x91000000, 0xD1000000
	cmpImmediate, andLowBits            opcode = 0xF1000000, 0x92400000
	movz, movn, movk                    opcode = 0xD2800000, 0x92800000, 0xF2800000
	adr, branch, branchIf, branchIfZero opcode = 0x10000000, 0x14000000, 0x54000000, 0xB4000000
	ret                                 opcode = 0xD65F03C0
)

// umov moves lane 0 or 1 to a general register.
func umov(lane int) opcode { return 0x4E083C00 | opcode(lane)<<20 }

// valueType has the instructions that depend on the size of the values in memory.
type valueType struct {
	bytes int
	// addIndex adds so many times its last operand, and ld1r loads one value into every lane.
	addIndex, ld1r opcode
	// ld1 and st1 move a lane.
	ld1, st1 [2]opcode
}

var (
	float64s = &valueType{8, 0x8B000C00, 0x4D40CC00, [2]opcode{0x0D408400, 0x4D408400}, [2]opcode{0x0D008400, 0x4D008400}}
	float32s = &valueType{4, 0x8B000800, 0x4D40C800, [2]opcode{0x0D408000, 0x0D409000}, [2]opcode{0x0D008000, 0x0D009000}}
)

// transfer is a load or store of so many bytes, by its form with an unscaled offset.
type transfer struct {
	opcode
	bytes int
}

var (
	loadVector, storeVector = transfer{0x3CC00000, 16}, transfer{0x3C800000, 16}
	loadHalf, storeHalf     = transfer{0xFC400000, 8}, transfer{0xFC000000, 8}
	loadWord, storeWord     = transfer{0xF8400000, 8}, transfer{0xF8000000, 8}
	prefetch                = transfer{0xF8800000, 8}
)

// condition is the code of a signed comparison. Flipping its lowest bit negates it.
type condition uint32

const equal, notEqual, less, greater, lessEq condition = 0x0, 0x1, 0xB, 0xC, 0xD

const (
	// The encoder's own registers: for a constant that fits no instruction, and for any other short need.
	constantRegister, temporary = 17, 16
	zeroRegister                = 31
	instructionBytes            = 4
)

// encoder turns instructions into bytes.
type encoder struct {
	code  []byte
	jumps []jump
}

// jump is a branch whose distance has yet to be filled in.
type jump struct {
	at int
	to *simd.Label
}

func (e *encoder) word(op opcode) { e.code = binary.LittleEndian.AppendUint32(e.code, uint32(op)) }

// op writes an instruction on up to three registers.
func (e *encoder) op(op opcode, d, n, m int) { e.word(op | opcode(m<<16|n<<5|d)) }

func (e *encoder) immediate(op opcode, d, n, value int) { e.word(op | opcode(value<<10|n<<5|d)) }

// set loads any constant, sixteen bits at a time.
func (e *encoder) set(d, value int) {
	bits, op, filler := uint64(value), movz, uint64(0)
	if value < 0 {
		op, filler = movn, 0xFFFF
	}
	e.word(op | opcode(bits&0xFFFF^filler)<<5 | opcode(d))
	for part := opcode(1); part < 4; part++ {
		bits >>= 16
		if bits&0xFFFF != filler {
			e.word(movk | part<<21 | opcode(bits&0xFFFF)<<5 | opcode(d))
		}
	}
}

const largestImmediate = 1<<12 - 1

func (e *encoder) addConstant(d, n, value int) {
	switch {
	case 0 <= value && value <= largestImmediate:
		e.immediate(addImmediate, d, n, value)
	case -largestImmediate <= value && value < 0:
		e.immediate(subImmediate, d, n, -value)
	default:
		e.set(constantRegister, value)
		e.op(add, d, n, constantRegister)
	}
}

// transfer moves a register from or to the memory at base + offset.
func (e *encoder) transfer(t transfer, register, base, offset int) {
	const scaled, byRegister = 0x01000000, 0x00206800
	switch {
	case offset >= 0 && offset%t.bytes == 0 && offset/t.bytes <= largestImmediate:
		e.immediate(t.opcode|scaled, register, base, offset/t.bytes)
	case -256 <= offset && offset < 256:
		e.immediate(t.opcode, register, base, offset&0x1FF<<2)
	default:
		e.set(constantRegister, offset)
		e.op(t.opcode|byRegister, register, base, constantRegister)
	}
}

// skipIfZero passes over the next instruction if a register is zero.
func (e *encoder) skipIfZero(register int) { e.op(branchIfZero, register, 2, 0) }

// jumpIf jumps after a comparison. A conditional branch reaches only a megabyte, so unless the
// label is known to be near, it passes over a plain one.
func (e *encoder) jumpIf(c condition, to *simd.Label) {
	const reach = 1 << 18
	if distance := (to.Offset - len(e.code)) / instructionBytes; to.Offset > 0 && distance >= -reach {
		e.word(branchIf | opcode(distance&(2*reach-1))<<5 | opcode(c))
		return
	}
	e.op(branchIf, int(c^1), 2, 0)
	e.Jump(to)
}

// Jump always jumps.
func (e *encoder) Jump(to *simd.Label) {
	e.jumps = append(e.jumps, jump{len(e.code), to})
	e.word(branch)
}

func (e *encoder) Return()           { e.word(ret) }
func (e *encoder) Begin(pool []byte) { e.code = pool }
func (e *encoder) Offset() int       { return len(e.code) }

func (e *encoder) Finish() []byte {
	for _, j := range e.jumps {
		distance := (j.to.Offset - j.at) / instructionBytes
		binary.LittleEndian.PutUint32(e.code[j.at:], uint32(branch)|uint32(distance&(1<<26-1)))
	}
	return e.code
}
