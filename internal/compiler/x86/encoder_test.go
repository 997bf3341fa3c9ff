package x86

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/internal/compiler/asmtest"
	"example.com/saddlebench/internal/compiler/simd"
)

var generalNames = strings.Fields("AX CX DX BX SP BP SI DI R8 R9 R10 R11 R12 R13 R14 R15")

// general leaves out SP, which Go's assembler gives a meaning of its own.
func general(random *rand.Rand) int { return (sp + 1 + random.IntN(15)) % 16 }

func randomMemory(random *rand.Rand) (place, string) {
	offsets := []int{0, 8, -8, 64, 96, 127, 128, -128, -129, 1016, 1024, 4064, 8128, 8192, -8192, -8256, 1<<31 - 8, -1 << 31}
	p := at(general(random), offsets[random.IntN(len(offsets))])
	text := fmt.Sprintf("%d(%s)", p.offset, generalNames[p.register])
	if random.IntN(2) == 0 {
		p.index, p.shift = general(random), byte(2+random.IntN(2))
		text += fmt.Sprintf("(%s*%d)", generalNames[p.index], 1<<p.shift)
	}
	return p, text
}

// A pattern lists the operands in Go's order. Each is the encoder's first (1), second (2) or last
// (3) operand, as a vector (v), one of a fixed size (x, y), a mask (k), a general register (r) or
// memory (m), which is also allowed where the letter is a capital. The rest are an immediate (i), a
// register within one (b), and a mask that merges (?) or may also zero (!).
var patterns = []struct {
	operands string
	sizes    []form
	opcodes  []opcode
}{
	{"V3 v2 ! v1", []form{xmm, ymm, zmm}, []opcode{
		vadd, vsub, vmul, vdiv, vand, vandNot, vor, vxor, vlows, vhighs, vpadd, vpmul, vpand, vpor, vpxor, vfma132, vfma213, vfma231,
	}},
	{"V3 ! v1", []form{ymm, zmm}, []opcode{vsqrt}},
	{"m3 ! v1", []form{xmm, ymm, zmm}, []opcode{vload, vload32}},
	{"v1 ? M3", []form{ymm, zmm}, []opcode{vstore}},
	{"v1 m3", []form{ymm, zmm}, []opcode{vstream}},
	{"i V3 v1", []form{ymm, zmm}, []opcode{vround}},
	{"i v3 v2", []form{ymm, zmm}, []opcode{vshiftLeft, vshiftRight}},
	{"i V3 v2 v1", []form{ymm}, []opcode{{vex: vcompare.vex, prefix: p66, space: s0F, code: vcompare.code}, vhalves}},
	{"i V3 v2 k1", []form{zmm}, []opcode{vcompare}},
	{"X3 v1", []form{ymm, zmm}, []opcode{vbroadcast}},
	{"m3 v1", []form{xmm}, []opcode{vloadLow, vloadLow32}},
	{"v1 m3", []form{xmm}, []opcode{vstoreLow, vstoreLow32}},
	{"m3 v2 v1", []form{xmm}, []opcode{vloadHigh}},
	{"V3 v2 v1", []form{xmm}, []opcode{vaddLow}},
	{"R3 v2 v1", []form{xmm}, []opcode{vtoFloat}},
	{"v3 r1", []form{xmm}, []opcode{vtoInteger}},
	{"v1 r3", []form{xmm}, []opcode{vlowBits}},
	{"i X3 v2 v1", []form{ymm, zmm}, []opcode{vinsert128}},
	{"i v1 X3", []form{ymm}, []opcode{vextract128}},
	{"b V3 v2 v1", []form{ymm}, []opcode{vblend}},
	{"m3 v2 v1", []form{ymm}, []opcode{vmaskedLoad}},
	{"v1 v2 m3", []form{ymm}, []opcode{vmaskedStore}},
	{"v3 r1", []form{ymm}, []opcode{vsigns}},
	{"v3 v1", []form{ymm}, []opcode{vtest}},
	{"V3 v2 ! v1", []form{zmm}, []opcode{vblendByMask}},
	{"i V3 v2 v1", []form{zmm}, []opcode{vquarters}},
	{"i Y3 v2 v1", []form{zmm}, []opcode{vinsert256}},
	{"i v1 Y3", []form{zmm}, []opcode{vextract256}},
	{"v1 m3", []form{xmm, ymm}, []opcode{vstore32}},
	{"X3 v1", []form{ymm}, []opcode{vwiden, vbroadcast32}},
	{"Y3 v1", []form{zmm}, []opcode{vwiden}},
	{"V3 y1", []form{zmm}, []opcode{vnarrow}},
	{"i m3 v2 v1", []form{xmm}, []opcode{vinsert32}},
	{"m3 v2 v1", []form{xmm}, []opcode{vmaskedLoad32}},
	{"v1 v2 m3", []form{xmm}, []opcode{vmaskedStore32}},
	{"m3 k1", []form{xmm}, []opcode{kload}},
	{"k1 m3", []form{xmm}, []opcode{kstore}},
	{"k3 k2 k1", []form{ymm}, []opcode{kand, kor, kxor}},
	{"k3 k1", []form{xmm}, []opcode{ktest}},
}

func vectorInstruction(random *rand.Rand, op opcode, f form, pattern string) asmtest.Instruction {
	count := 16
	if op.evex != "" && random.IntN(2) == 0 {
		count = 32
	}
	fields := [4]place{1: direct(map[opcode]int{vshiftLeft: shiftLeftField, vshiftRight: shiftRightField}[op])}
	var operands []string
	var immediate []byte
	for _, code := range strings.Fields(pattern) {
		number, text := random.IntN(count), ""
		p := direct(number)
		switch letter := strings.ToLower(code[:1]); {
		case letter == "i":
			immediate, text = []byte{byte(number)}, fmt.Sprint("$", number)
		case letter == "b":
			immediate, text = []byte{byte(number << 4)}, fmt.Sprint("Y", number)
		case letter == "?" || letter == "!":
			f.mask = number % 8
			if f.size != zmm.size || f.mask == 0 {
				f.mask = 0
				continue
			}
			f.zeroing, text = letter == "!" && number > 8, fmt.Sprint("K", f.mask)
		case letter == "m" || letter != code[:1] && random.IntN(2) == 0:
			p, text = randomMemory(random)
		case letter == "r":
			p = direct(general(random))
			text = generalNames[p.register]
		case letter == "k":
			p, text = direct(number%8), fmt.Sprint("K", number%8)
		case letter == "v":
			text = fmt.Sprint(string("XYZ"[f.size/32]), number)
		default:
			text = fmt.Sprint(strings.ToUpper(letter), number)
		}
		operands = append(operands, text)
		if len(code) == 2 {
			fields[code[1]-'0'] = p
		}
	}
	var e encoder
	e.vector(op, f, fields[1].register, fields[2].register, fields[3], immediate...)
	name := op.vex
	if e.code[0] == 0x62 {
		name = op.evex
	}
	if f.zeroing {
		name += ".Z"
	}
	return asmtest.Instruction{Text: name + " " + strings.Join(operands, ", "), Bytes: e.code}
}

func TestBytesAreThoseOfGosAssembler(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var all []asmtest.Instruction
	expect := func(emit func(e *encoder), format string, args ...any) {
		var e encoder
		emit(&e)
		all = append(all, asmtest.Instruction{Text: fmt.Sprintf(format, args...), Bytes: e.code})
	}
	expect(func(e *encoder) { e.Place(&simd.Label{}, true); e.Fence(); e.Place(&simd.Label{}, true) }, "SFENCE; PCALIGN $32")
	for range 30 {
		for _, p := range patterns {
			for _, op := range p.opcodes {
				all = append(all, vectorInstruction(random, op, p.sizes[random.IntN(len(p.sizes))], p.operands))
			}
		}
		r, other := general(random), general(random)
		name := generalNames[r]
		memory, text := randomMemory(random)
		for _, op := range []integerOpcode{load, address, add, and, ifGreater} {
			expect(func(e *encoder) { e.integer(op, r, memory) }, "%s %s, %s", op.name, text, name)
		}
		expect(func(e *encoder) { e.integer(ifGreater, r, direct(other)) }, "CMOVQGT %s, %s", generalNames[other], name)
		expect(func(e *encoder) { e.integer(store, r, memory) }, "MOVQ %s, %s", name, text)
		expect(func(e *encoder) { e.integer(compare, r, memory) }, "CMPQ %s, %s", name, text)
		expect(func(e *encoder) { e.prefetch(memory) }, "PREFETCHT0 %s", text)
		for _, value := range []int{-1, -129, -1 << 31, -1<<31 - 1, 1 << 40} {
			expect(func(e *encoder) { e.set(r, value) }, "MOVQ $%d, %s", value, name)
		}
		if value := int(memory.offset); r != ax { // which has short forms of its own
			expect(func(e *encoder) { e.immediate(add, r, value) }, "ADDQ $%d, %s", value, name)
			expect(func(e *encoder) { e.immediate(and, r, value) }, "ANDQ $%d, %s", value, name)
			expect(func(e *encoder) { e.immediate(compare, r, value) }, "CMPQ %s, $%d", name, value)
		}
	}
	for name, c := range map[string]condition{"JEQ": equal, "JNE": notEqual, "JLT": less, "JLE": lessEq, "JGT": greater} {
		expect(func(e *encoder) { // over a gap, as Go's assembler would shorten a near jump
			var back, ahead simd.Label
			e.Place(&back, false)
			e.jumpIf(c, &ahead)
			e.bytes(slices.Repeat([]byte{0x90}, 130)...)
			e.Jump(&back)
			e.Place(&ahead, false)
			e.Fence()
			e.Finish()
		}, "back%[1]s: %[1]s ahead%[1]s; %[2]s JMP back%[1]s; ahead%[1]s: SFENCE", name, strings.Repeat("BYTE $0x90; ", 130))
	}
	expect((*encoder).Return, "VZEROUPPER; RET")
	asmtest.Compare(t, "amd64", all)
}
