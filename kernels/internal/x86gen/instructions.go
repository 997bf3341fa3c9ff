package x86gen

import (
	"fmt"
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// isa is an instruction set. A mask is a vector of all-ones lanes in both; AVX-512 moves it
// through K1 where an instruction needs a mask register.
type isa struct {
	name, prefix     string
	width, registers int
}

var (
	avx2   = isa{"AVX2", "Y", 4, 16}
	avx512 = isa{"AVX512", "Z", 8, 32}
)

// Operations that only the assembly knows.
const (
	opMaskedLoad   expr.Op = -1 - iota // OpLoad in the lanes of the mask a
	opMaskedGather                     // the elements at the integers a, in the lanes of the mask b
	opAndNot                           // b &^ a
	opPairsLow                         // a and b interleaved, the first half
	opPairsHigh                        // and the second half
)

var binaries = map[expr.Op]struct {
	mnemonic string
	commutes bool
}{
	expr.OpAdd: {"VADDPD", true}, expr.OpSub: {"VSUBPD", false}, expr.OpMul: {"VMULPD", true}, expr.OpDiv: {"VDIVPD", false},
	expr.OpAnd: {"VANDPD", true}, expr.OpOr: {"VORPD", true}, expr.OpXor: {"VXORPD", true}, opAndNot: {"VANDNPD", false},
	expr.OpAddBits: {"VPADDQ", true}, expr.OpMul32: {"VPMULUDQ", true},
}

// integerForms keep bit patterns in the integer unit, as crossing over costs a cycle each way.
var integerForms = map[expr.Op]string{expr.OpAnd: "VPAND", expr.OpOr: "VPOR", expr.OpXor: "VPXOR"}

// predicates are VCMPPD's codes for the ordered, quiet comparisons.
var predicates = map[expr.Op]string{expr.OpLess: "$0x11", expr.OpLessEq: "$0x12", expr.OpEqual: "$0x00"}

// lower restates an operation in those that have an instruction. At an edge, loads are masked.
func lower(g *expr.Graph, n expr.Node, edge bool) *expr.Node {
	switch n.Op {
	case expr.OpToBits, expr.OpFromBits:
		return n.Args[0]
	case expr.OpNeg:
		return g.Op(expr.OpXor, n.Kind, n.Args[0], g.Const(expr.BitsKind, 1<<63))
	case expr.OpAbs:
		return g.Op(expr.OpAnd, n.Kind, n.Args[0], g.Const(expr.BitsKind, 1<<63-1))
	case expr.OpSelect:
		if isZero(n.Args[1]) {
			return g.Op(opAndNot, n.Kind, n.Args[0], n.Args[2])
		}
		if isZero(n.Args[2]) {
			return g.Op(expr.OpAnd, n.Kind, n.Args[0], n.Args[1])
		}
	case expr.OpInside:
		return inside(g, n.Offset)
	case expr.OpLoad:
		if edge {
			n.Op, n.Args = opMaskedLoad, []*expr.Node{inside(g, n.Offset)}
		}
	case expr.OpGather:
		index, shift := n.Args[0], number(g, 0x1p52)
		whole := g.Op(expr.OpXor, expr.BitsKind, g.Op(expr.OpAdd, expr.FloatKind, index, shift), shift)
		n.Op, n.Args = opMaskedGather, []*expr.Node{whole, g.Op(expr.OpAnd, expr.MaskKind,
			g.Op(expr.OpLessEq, expr.MaskKind, number(g, 0), index),
			g.Op(expr.OpLess, expr.MaskKind, index, g.Op(expr.OpCount, expr.FloatKind)))}
	}
	return g.Add(n)
}

func isZero(n *expr.Node) bool { return n.Op == expr.OpConst && n.Bits == 0 }

func number(g *expr.Graph, v float64) *expr.Node { return g.Const(expr.FloatKind, math.Float64bits(v)) }

// inside returns the mask of the lanes in which both element i and element i+offset exist.
func inside(g *expr.Graph, offset int) *expr.Node {
	index, end := g.Op(expr.OpIndex, expr.FloatKind), g.Op(expr.OpCount, expr.FloatKind)
	if offset > 0 {
		end = g.Op(expr.OpSub, expr.FloatKind, end, number(g, float64(offset)))
	}
	mask := g.Op(expr.OpLess, expr.MaskKind, index, end)
	if offset < 0 {
		mask = g.Op(expr.OpAnd, expr.MaskKind, mask, g.Op(expr.OpLessEq, expr.MaskKind, number(g, float64(-offset)), index))
	}
	return mask
}

// compute emits the instructions of one node.
func (a *allocator) compute(n *expr.Node, out *value, in []*value) {
	if binary, ok := binaries[n.Op]; ok {
		left, right := in[0], in[1]
		if binary.commutes && left.register < 0 && (right.register >= 0 || left.uniform) {
			left, right = right, left
		}
		if integer, ok := integerForms[n.Op]; ok && n.Kind == expr.BitsKind {
			binary.mnemonic = a.pick(integer, integer+"Q")
		}
		first, second := a.inRegister(left), a.operand(right)
		a.op(binary.mnemonic, second, first, a.result(out, in...))
		return
	}
	switch n.Op {
	case expr.OpConst:
		a.op("VBROADCASTSD", a.file.constant(n.Bits), a.result(out))
	case expr.OpScalar:
		a.op("VBROADCASTSD", fmt.Sprintf("(Args_Scalars+%d)(DX)", 8*n.Param), a.result(out))
	case expr.OpCount:
		a.broadcastInteger("Args_N(DX)", a.result(out))
	case expr.OpIndex:
		a.laneIndices(a.result(out))
	case expr.OpMulAdd:
		a.mulAdd(out, in[0], in[1], in[2])
	case expr.OpSqrt:
		a.op("VSQRTPD", a.operand(in[0]), a.result(out, in...))
	case expr.OpFloor:
		a.op(a.pick("VROUNDPD", "VRNDSCALEPD"), "$9", a.operand(in[0]), a.result(out, in...))
	case expr.OpShiftLeft:
		a.op("VPSLLQ", fmt.Sprintf("$%d", n.Offset), a.inRegister(in[0]), a.result(out, in...))
	case expr.OpShiftRight:
		a.op("VPSRLQ", fmt.Sprintf("$%d", n.Offset), a.inRegister(in[0]), a.result(out, in...))
	case expr.OpLess, expr.OpLessEq, expr.OpEqual:
		a.compare(predicates[n.Op], out, in)
	case expr.OpSelect:
		a.blend(out, in[0], in[1], in[2])
	case opMaskedLoad:
		a.maskedLoad(out, element(n.Param, n.Offset), in[0])
	case opMaskedGather:
		a.gather(out, vectorRegisters[n.Param], in[0], in[1])
	case opPairsLow, opPairsHigh:
		a.interleave(out, in[0], in[1], n.Op == opPairsHigh)
	default:
		panic(fmt.Sprintf("x86gen: no instruction for operation %d", n.Op))
	}
}

// mulAdd picks the form of the instruction that overwrites an operand which is not needed again.
func (a *allocator) mulAdd(out, x, y, addend *value) {
	if x.register < 0 || (a.dying(y) && !a.dying(x)) {
		x, y = y, x
	}
	a.inRegister(x)
	switch {
	case !a.dying(x) || a.dying(addend):
		first, second := a.inRegister(x), a.operand(y)
		a.op("VFMADD231PD", second, first, a.overwrite(out, addend))
	case addend.register >= 0:
		first, second := a.inRegister(addend), a.operand(y)
		a.op("VFMADD132PD", second, first, a.overwrite(out, x))
	default:
		first, second := a.inRegister(y), a.operand(addend)
		a.op("VFMADD213PD", second, first, a.overwrite(out, x))
	}
}

func (a *allocator) compare(predicate string, out *value, in []*value) {
	left, right := a.inRegister(in[0]), a.operand(in[1])
	if a.isa == avx2 {
		a.op("VCMPPD", predicate, right, left, a.result(out, in...))
		return
	}
	a.op("VCMPPD", predicate, right, left, "K1")
	a.op("VPMOVM2Q", "K1", a.result(out, in...))
}

func (a *allocator) blend(out, mask, yes, no *value) {
	if a.isa == avx2 {
		condition, otherwise, chosen := a.inRegister(mask), a.inRegister(no), a.operand(yes)
		a.op("VBLENDVPD", condition, chosen, otherwise, a.result(out, mask, yes, no))
		return
	}
	chosen, otherwise := a.inRegister(yes), a.operand(no)
	a.op("VPTERNLOGQ", "$0xCA", otherwise, chosen, a.overwrite(out, mask))
}

func (a *allocator) maskedLoad(out *value, address string, mask *value) {
	if a.isa == avx2 {
		a.op("VMASKMOVPD", address, a.inRegister(mask), a.result(out, mask))
		return
	}
	a.op("VPMOVQ2M", a.inRegister(mask), "K1")
	a.op("VMOVUPD.Z", address, "K1", a.result(out, mask))
}

func (a *allocator) maskedStore(address string, v, mask *value) {
	source, condition := a.inRegister(v), a.inRegister(mask)
	if a.isa == avx512 {
		a.op("VPMOVQ2M", condition, "K1")
		a.op("VMOVUPD", source, "K1", address)
		return
	}
	// A masked store is slow on some processors, so a full vector gets an ordinary one.
	partial, done := a.newLabel("partial"), a.newLabel("stored")
	a.op("VMOVMSKPD", condition, "DX")
	a.op("CMPL", "DX", "$15")
	a.op("JNE", partial)
	a.op("VMOVUPD", source, address)
	a.op("JMP", done)
	a.label(partial)
	a.op("VMASKMOVPD", source, condition, address)
	a.label(done)
}

// gather reuses no register, as the instruction faults if any two of its own are the same.
func (a *allocator) gather(out *value, base string, indices, mask *value) {
	address, condition := fmt.Sprintf("(%s)(%s*8)", base, a.inRegister(indices)), a.inRegister(mask)
	destination := a.result(out)
	a.op("VXORPD", destination, destination, destination)
	if a.isa == avx512 {
		a.op("VPMOVQ2M", condition, "K1")
		a.op("VGATHERQPD", address, "K1", destination)
		return
	}
	spent := a.temporary()
	a.op("VMOVUPD", condition, spent)
	a.op("VGATHERQPD", spent, address, destination)
}

func (a *allocator) interleave(out, even, odd *value, high bool) {
	first, second := a.inRegister(even), a.inRegister(odd)
	low, destination := a.temporary(), a.result(out)
	a.op("VUNPCKLPD", second, first, low)
	a.op("VUNPCKHPD", second, first, destination)
	halves := a.pick("$0x20", "$0x44")
	if high {
		halves = a.pick("$0x31", "$0xEE")
	}
	a.op(a.pick("VPERM2F128", "VSHUFF64X2"), halves, destination, low, destination)
	if a.isa == avx512 {
		a.op("VSHUFF64X2", "$0xD8", destination, destination, destination)
	}
}
