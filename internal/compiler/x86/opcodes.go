package x86

// opcode is a vector or mask instruction. It has a VEX form, an EVEX form, or both.
type opcode struct {
	// vex and evex are its names in Go's assembler, and empty for a form that it lacks.
	vex, evex string
	prefix    prefix
	space     space
	code      byte
	width     width
	// bytes is the size of its memory operand, or wholeVector or halfVector.
	bytes int
}

const wholeVector, halfVector = 0, -1

type (
	// prefix and space are the fields pp and mm.
	prefix byte
	space  byte
	// width says which forms have the bit W set.
	width byte
)

const (
	onDoubles  width = iota // only EVEX
	onSingles               // neither
	alwaysWide              // both
)

const (
	noPrefix prefix = 0
	p66      prefix = 1
	pF3      prefix = 2
	pF2      prefix = 3
)

const (
	s0F space = iota + 1
	s0F38
	s0F3A
)

func packed(name string, code byte) opcode { return opcode{name, name, p66, s0F, code, onDoubles, 0} }

func logical(name string, code byte) opcode {
	return opcode{name, name + "Q", p66, s0F, code, onDoubles, 0}
}

func fused(name string, code byte) opcode   { return opcode{name, name, p66, s0F38, code, alwaysWide, 0} }
func onMasks(name string, code byte) opcode { return opcode{name, "", p66, s0F, code, onDoubles, 0} }

var (
	vload, vstore    = packed("VMOVUPD", 0x10), packed("VMOVUPD", 0x11)
	vstream          = packed("VMOVNTPD", 0x2B)
	vadd, vsub       = packed("VADDPD", 0x58), packed("VSUBPD", 0x5C)
	vmul, vdiv       = packed("VMULPD", 0x59), packed("VDIVPD", 0x5E)
	vsqrt, vcompare  = packed("VSQRTPD", 0x51), packed("VCMPPD", 0xC2)
	vand, vandNot    = packed("VANDPD", 0x54), packed("VANDNPD", 0x55)
	vor, vxor        = packed("VORPD", 0x56), packed("VXORPD", 0x57)
	vlows, vhighs    = packed("VUNPCKLPD", 0x14), packed("VUNPCKHPD", 0x15)
	vpadd, vpmul     = packed("VPADDQ", 0xD4), packed("VPMULUDQ", 0xF4)
	vpand, vpor      = logical("VPAND", 0xDB), logical("VPOR", 0xEB)
	vpxor            = logical("VPXOR", 0xEF)
	vfma132, vfma213 = fused("VFMADD132PD", 0x98), fused("VFMADD213PD", 0xA8)
	vfma231          = fused("VFMADD231PD", 0xB8)

	// The shifts share a code, and the field of the first register tells them apart.
	vshiftLeft, vshiftRight = packed("VPSLLQ", 0x73), packed("VPSRLQ", 0x73)

	vround      = opcode{"VROUNDPD", "VRNDSCALEPD", p66, s0F3A, 0x09, onDoubles, 0}
	vbroadcast  = opcode{"VBROADCASTSD", "VBROADCASTSD", p66, s0F38, 0x19, onDoubles, 8}
	vloadLow    = opcode{"VMOVSD", "VMOVSD", pF2, s0F, 0x10, onDoubles, 8}
	vstoreLow   = opcode{"VMOVSD", "VMOVSD", pF2, s0F, 0x11, onDoubles, 8}
	vloadHigh   = opcode{"VMOVHPD", "VMOVHPD", p66, s0F, 0x16, onDoubles, 8}
	vaddLow     = opcode{"VADDSD", "VADDSD", pF2, s0F, 0x58, onDoubles, 8}
	vtoFloat    = opcode{"VCVTSI2SDQ", "VCVTSI2SDQ", pF2, s0F, 0x2A, alwaysWide, 8}
	vtoInteger  = opcode{"VCVTTSD2SIQ", "VCVTTSD2SIQ", pF2, s0F, 0x2C, alwaysWide, 8}
	vlowBits    = opcode{"VMOVQ", "VMOVQ", p66, s0F, 0x7E, alwaysWide, 8}
	vinsert128  = opcode{"VINSERTF128", "VINSERTF64X2", p66, s0F3A, 0x18, onDoubles, 16}
	vextract128 = opcode{"VEXTRACTF128", "VEXTRACTF64X2", p66, s0F3A, 0x19, onDoubles, 16}

	vblend       = opcode{"VBLENDVPD", "", p66, s0F3A, 0x4B, onDoubles, 0}
	vmaskedLoad  = opcode{"VMASKMOVPD", "", p66, s0F38, 0x2D, onDoubles, 0}
	vmaskedStore = opcode{"VMASKMOVPD", "", p66, s0F38, 0x2F, onDoubles, 0}
	vsigns       = opcode{"VMOVMSKPD", "", p66, s0F, 0x50, onDoubles, 0}
	vtest        = opcode{"VTESTPD", "", p66, s0F38, 0x0F, onDoubles, 0}
	vhalves      = opcode{"VPERM2F128", "", p66, s0F3A, 0x06, onDoubles, 0}

	vblendByMask = opcode{"", "VBLENDMPD", p66, s0F38, 0x65, onDoubles, 0}
	vquarters    = opcode{"", "VSHUFF64X2", p66, s0F3A, 0x23, onDoubles, 0}
	vinsert256   = opcode{"", "VINSERTF64X4", p66, s0F3A, 0x1A, onDoubles, 32}
	vextract256  = opcode{"", "VEXTRACTF64X4", p66, s0F3A, 0x1B, onDoubles, 32}

	// These are on float32 values. The two conversions take the form of their float64 side.
	vnarrow        = packed("VCVTPD2PS", 0x5A)
	vwiden         = opcode{"VCVTPS2PD", "VCVTPS2PD", noPrefix, s0F, 0x5A, onSingles, halfVector}
	vload32        = opcode{"VMOVUPS", "VMOVUPS", noPrefix, s0F, 0x10, onSingles, 0}
	vstore32       = opcode{"VMOVUPS", "VMOVUPS", noPrefix, s0F, 0x11, onSingles, 0}
	vloadLow32     = opcode{"VMOVSS", "VMOVSS", pF3, s0F, 0x10, onSingles, 4}
	vstoreLow32    = opcode{"VMOVSS", "VMOVSS", pF3, s0F, 0x11, onSingles, 4}
	vinsert32      = opcode{"VINSERTPS", "VINSERTPS", p66, s0F3A, 0x21, onSingles, 4}
	vbroadcast32   = opcode{"VBROADCASTSS", "VBROADCASTSS", p66, s0F38, 0x18, onSingles, 4}
	vmaskedLoad32  = opcode{"VMASKMOVPS", "", p66, s0F38, 0x2C, onSingles, 0}
	vmaskedStore32 = opcode{"VMASKMOVPS", "", p66, s0F38, 0x2E, onSingles, 0}

	kload, kstore = onMasks("KMOVB", 0x90), onMasks("KMOVB", 0x91)
	kand, kor     = onMasks("KANDB", 0x41), onMasks("KORB", 0x45)
	kxor, ktest   = onMasks("KXORB", 0x47), onMasks("KORTESTB", 0x98)
)

// integerOpcode is an instruction on 64-bit registers.
type integerOpcode struct {
	name string
	// code is for a register and then a register or memory.
	code []byte
	// digit selects it among the instructions with an immediate.
	digit int
}

var (
	load      = integerOpcode{"MOVQ", []byte{0x8B}, 0}
	store     = integerOpcode{"MOVQ", []byte{0x89}, 0}
	address   = integerOpcode{"LEAQ", []byte{0x8D}, 0}
	add       = integerOpcode{"ADDQ", []byte{0x03}, 0}
	and       = integerOpcode{"ANDQ", []byte{0x23}, 4}
	compare   = integerOpcode{"CMPQ", []byte{0x3B}, 7}
	ifGreater = integerOpcode{"CMOVQGT", []byte{0x0F, 0x4F}, 0}
)

// condition is the low half of a conditional jump's code.
type condition byte

const (
	equal    condition = 0x4
	notEqual condition = 0x5
	less     condition = 0xC
	lessEq   condition = 0xE
	greater  condition = 0xF
)
