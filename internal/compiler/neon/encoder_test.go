package neon

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"example.com/saddlebench/internal/compiler/asmtest"
)

// Go's assembler lacks most of the arithmetic on vectors of floats. Random kernels test that by running it.
func TestBytesAreThoseOfGosAssembler(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var all []asmtest.Instruction
	expect := func(emit func(e *encoder), format string, args ...any) {
		var e encoder
		emit(&e)
		all = append(all, asmtest.Instruction{Text: fmt.Sprintf(format, args...), Bytes: e.code})
	}
	for range 20 {
		d, n, m := random.IntN(18), random.IntN(18), random.IntN(18)
		v, w, x, by, lane := random.IntN(32), random.IntN(32), random.IntN(32), 1+random.IntN(63), random.IntN(2)
		for name, op := range map[string]opcode{"VFMLA": fmla, "VADD": vadd, "VZIP1": zip1, "VZIP2": zip2} {
			expect(func(e *encoder) { e.op(op, v, w, x) }, "%s V%d.D2, V%d.D2, V%d.D2", name, x, w, v)
		}
		for name, op := range map[string]opcode{"VAND": vand, "VORR": vorr, "VEOR": veor, "VBSL": bsl, "VBIT": bit, "VBIF": bif} {
			expect(func(e *encoder) { e.op(op, v, w, x) }, "%s V%d.B16, V%d.B16, V%d.B16", name, x, w, v)
		}
		expect(func(e *encoder) { e.op(shl, v, w, by) }, "VSHL $%d, V%d.D2, V%d.D2", by, w, v)
		expect(func(e *encoder) { e.op(ushr, v, w, 64-by) }, "VUSHR $%d, V%d.D2, V%d.D2", by, w, v)
		expect(func(e *encoder) { e.op(dup, v, w, 0) }, "VDUP V%d.D[0], V%d.D2", w, v)
		expect(func(e *encoder) { e.op(scvtf, v, n, 0) }, "SCVTFD R%d, F%d", n, v)
		expect(func(e *encoder) { e.op(fcvtzs, d, v, 0) }, "FCVTZSD F%d, R%d", v, d)
		for _, c := range []struct {
			*valueType
			lane, all string
			shift     int
		}{{float64s, "D", "D2", 3}, {float32s, "S", "S4", 2}} {
			expect(func(e *encoder) { e.op(c.ld1r, v, n, 0) }, "VLD1R (R%d), [V%d.%s]", n, v, c.all)
			expect(func(e *encoder) { e.op(c.ld1[lane], v, n, 0) }, "VLD1 (R%d), V%d.%s[%d]", n, v, c.lane, lane)
			expect(func(e *encoder) { e.op(c.st1[lane], v, n, 0) }, "VST1 V%d.%s[%d], (R%d)", v, c.lane, lane, n)
			expect(func(e *encoder) { e.op(c.addIndex, d, n, m) }, "ADD R%d<<%d, R%d, R%d", m, c.shift, n, d)
		}
		expect(func(e *encoder) { e.op(umov(lane), d, v, 0) }, "VMOV V%d.D[%d], R%d", v, lane, d)
		expect(func(e *encoder) { e.op(add, d, n, m) }, "ADD R%d, R%d, R%d", m, n, d)
		expect(func(e *encoder) { e.op(orr, d, n, m) }, "ORR R%d, R%d, R%d", m, n, d)
		expect(func(e *encoder) { e.op(cmp, zeroRegister, n, m) }, "CMP R%d, R%d", m, n)
		expect(func(e *encoder) { e.op(cselLess, d, n, m) }, "CSEL LT, R%d, R%d, R%d", n, m, d)
		expect(func(e *encoder) { e.immediate(cmpImmediate, zeroRegister, n, 65*by) }, "CMP $%d, R%d", 65*by, n)
		expect(func(e *encoder) { e.immediate(andLowBits, d, n, by-1) }, "AND $%d, R%d, R%d", uint64(1)<<by-1, n, d)
		expect(func(e *encoder) { e.addConstant(d, n, 65*by) }, "ADD $%d, R%d, R%d", 65*by, n, d)
		expect(func(e *encoder) { e.addConstant(d, n, -65*by) }, "SUB $%d, R%d, R%d", 65*by, n, d)
		expect(func(e *encoder) { e.set(d, 0x1234_0000_5678_9ABC) }, "MOVD $0x1234000056789ABC, R%d", d)
		expect(func(e *encoder) { e.set(d, -0x1234_5678) }, "MOVD $-0x12345678, R%d", d)
		for _, offset := range []int{0, 8, 16, -8, -256, 248, 4096, 32752} {
			expect(func(e *encoder) { e.transfer(loadVector, v, n, offset) }, "FMOVQ %d(R%d), F%d", offset, n, v)
			expect(func(e *encoder) { e.transfer(storeVector, v, n, offset) }, "FMOVQ F%d, %d(R%d)", v, offset, n)
			expect(func(e *encoder) { e.transfer(loadHalf, v, n, offset) }, "FMOVD %d(R%d), F%d", offset, n, v)
			expect(func(e *encoder) { e.transfer(storeHalf, v, n, offset) }, "FMOVD F%d, %d(R%d)", v, offset, n)
			expect(func(e *encoder) { e.transfer(loadWord, d, n, offset) }, "MOVD %d(R%d), R%d", offset, n, d)
			expect(func(e *encoder) { e.transfer(storeWord, d, n, offset) }, "MOVD R%d, %d(R%d)", d, offset, n)
		}
		expect(func(e *encoder) { e.transfer(loadWord, d, n, -0x1234) }, "MOVD $-0x1234, R17; MOVD (R%d)(R17), R%d", n, d)
		expect(func(e *encoder) { e.transfer(prefetch, 0, n, 2048) }, "PRFM 2048(R%d), PLDL1KEEP", n)
		expect(func(e *encoder) { e.skipIfZero(d) }, "CBZ R%d, 2(PC)", d)
	}
	expect(func(e *encoder) { e.op(orr, 0, 0, 0); e.Return() }, "ORR R0, R0, R0; RET")
	asmtest.Compare(t, "arm64", all)
}
