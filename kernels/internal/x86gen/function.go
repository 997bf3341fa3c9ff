package x86gen

import (
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/internal/compiler/expr"
)

// CX is the element's index, BX the aligned scratch space, and AX and DX are short-lived.
var vectorRegisters = [expr.MaxVectors]string{"SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}

// The frame starts with three words, which the scratch space follows.
const (
	blockEnd     = "0(SP)"
	interiorEnd  = "8(SP)"
	partialsNext = "16(SP)"
	scratchStart = 24
)

// function is one kernel for one instruction set.
type function struct {
	file *file
	isa  isa
	// interior and edges are the kernel, lowered for the two kinds of place.
	kernel, interior, edges *expr.Kernel
	text                    []string
	scratch, labels         int
	// registers is how many vector registers it may use.
	registers int
	// hoisted are the uniform nodes that the prologue must leave in their homes.
	hoisted []*expr.Node
	homes   map[*expr.Node]string
}

func (f *function) op(mnemonic string, operands ...string) {
	f.text = append(f.text, strings.TrimRight("\t"+mnemonic+" "+strings.Join(operands, ", "), " "))
}

func (f *function) label(name string) { f.text = append(f.text, name+":") }

func (f *function) newLabel(stem string) string {
	f.labels++
	return fmt.Sprint(stem, f.labels)
}

func (f *function) pick(forAVX2, forAVX512 string) string {
	if f.isa == avx2 {
		return forAVX2
	}
	return forAVX512
}

// slot reserves scratch space for some vectors.
func (f *function) slot(vectors int) string {
	address := fmt.Sprintf("%d(BX)", f.scratch)
	f.scratch += 8 * f.isa.width * vectors
	return address
}

func (f *function) hoist(n *expr.Node) *value {
	if f.homes[n] == "" {
		f.homes[n], f.hoisted = f.slot(1), append(f.hoisted, n)
	}
	return &value{register: -1, home: f.homes[n], uniform: true}
}

func (f *function) streams() bool {
	return slices.ContainsFunc(f.kernel.Stores, func(s expr.Store) bool { return s.Stream })
}

func (f *function) eachPaired(emit func(register string)) {
	for _, store := range f.kernel.Stores {
		if len(store.Values) == 2 {
			emit(vectorRegisters[store.Vector])
		}
	}
}

func (f *function) advance(elements int) {
	f.op("ADDQ", fmt.Sprintf("$%d", elements), "CX")
	f.eachPaired(func(register string) { f.op("ADDQ", fmt.Sprintf("$%d", 8*elements), register) })
}

func (f *function) broadcastInteger(integer, register string) {
	low := "X" + register[1:]
	f.op("VXORPD", low, low, low)
	f.op("VCVTSI2SDQ", integer, low, low)
	f.op("VBROADCASTSD", low, register)
}

func (f *function) laneIndices(register string) {
	f.broadcastInteger("CX", register)
	f.op("VADDPD", "lanes<>(SB)", register, register)
}

// assemble returns the whole function.
func assemble(file *file, set isa, k *expr.Kernel) string {
	f := &function{file: file, isa: set, kernel: k, homes: map[*expr.Node]string{}}
	f.interior = k.Interior().Rewrite(func(n expr.Node) *expr.Node { return lower(k.Graph, n, false) })
	f.edges = k.Rewrite(func(n expr.Node) *expr.Node { return lower(k.Graph, n, true) })
	f.registers = set.registers
	// Bochs, on which the AVX-512 code is tested, faults on a gather whose indices are in Z16 or above.
	if slices.ContainsFunc(k.Nodes(), func(n *expr.Node) bool { return n.Op == expr.OpGather }) {
		f.registers = avx2.registers
	}
	f.slot(len(k.Sums) * expr.Lanes / set.width)

	// The prologue is written last, when it is known which uniform values the rest needs.
	f.blocks()
	rest := f.text
	f.text = nil
	f.prologue()
	return fmt.Sprintf("\nTEXT ·%s%s(SB), 0, $%d-56\n%s\n", k.Symbol(), set.name,
		scratchStart+64+f.scratch, strings.Join(append(f.text, rest...), "\n"))
}

func (f *function) prologue() {
	f.op("MOVQ", "args+0(FP)", "DX")
	f.op("MOVQ", "lo+8(FP)", "CX")
	f.op("LEAQ", fmt.Sprintf("%d(SP)", scratchStart+63), "BX")
	f.op("ANDQ", "$-64", "BX")
	for param, register := range vectorRegisters[:len(f.kernel.Vectors)] {
		f.op("MOVQ", fmt.Sprintf("(Args_Vectors+%d)(DX)", 8*param), register)
		f.op("MOVQ", "Span_Host("+register+")", register)
	}
	f.eachPaired(func(register string) { f.op("LEAQ", "("+register+")(CX*8)", register) })

	a := &allocator{function: f}
	b := &body{alloc: a, values: map[*expr.Node]*value{}}
	for _, n := range f.hoisted {
		v := b.value(n)
		b.add(func() { f.op("VMOVUPD", a.inRegister(v), f.homes[n]) }, v)
	}
	a.steps = b.steps
	a.run(f.registers)

	f.op("MOVQ", "Args_N(DX)", "AX")
	if _, right := f.kernel.Reach(); right > 0 {
		f.op("SUBQ", fmt.Sprintf("$%d", right), "AX")
	}
	f.op("MOVQ", "AX", interiorEnd)
	if len(f.kernel.Sums) > 0 {
		f.op("MOVQ", "partials_base+24(FP)", "AX")
		f.op("MOVQ", "AX", partialsNext)
	}
}

// blocks walks the range, by the loop where that is safe and by single edge vectors elsewhere.
// A kernel without sums takes the range as one block.
func (f *function) blocks() {
	l, summing := newLoop(f), len(f.kernel.Sums) > 0
	f.label("block")
	f.op("MOVQ", "hi+16(FP)", "DX")
	if summing {
		f.op("LEAQ", fmt.Sprintf("%d(CX)", expr.Block), "AX")
		f.op("CMPQ", "AX", "DX")
		f.op("CMOVQLT", "AX", "DX")
		f.clearLanes()
	}
	f.op("MOVQ", "DX", blockEnd)

	f.label("next")
	if left, _ := f.kernel.Reach(); left > 0 {
		f.op("CMPQ", "CX", fmt.Sprintf("$%d", left))
		f.op("JLT", "edge")
	}
	f.op("TESTQ", fmt.Sprintf("$%d", l.stride()-1), "CX")
	f.op("JNE", "edge")
	f.op("MOVQ", blockEnd, "DX")
	f.op("CMPQ", "DX", interiorEnd)
	f.op("CMOVQGT", interiorEnd, "DX")
	f.op("SUBQ", fmt.Sprintf("$%d", l.stride()), "DX")
	f.op("CMPQ", "CX", "DX")
	f.op("JGT", "edge")
	l.emit()
	f.op("JMP", "check")
	f.label("edge")
	f.edge()
	f.label("check")
	f.op("CMPQ", "CX", blockEnd)
	f.op("JLT", "next")

	if summing {
		f.foldLanes()
		f.op("CMPQ", "CX", "hi+16(FP)")
		f.op("JLT", "block")
	}
	if f.streams() {
		f.op("MOVQ", "args+0(FP)", "AX")
		f.op("CMPB", "Args_Stream(AX)", "$0")
		f.op("JEQ", "done")
		f.op("SFENCE")
		f.label("done")
	}
	f.op("VZEROUPPER")
	f.op("RET")
}

func (f *function) clearLanes() {
	f.op("VXORPD", "X0", "X0", "X0")
	for s := range f.kernel.Sums {
		for v := range expr.Lanes / f.isa.width {
			f.op("VMOVUPD", f.isa.prefix+"0", f.lanesAt(s, v, false))
		}
	}
}

// foldLanes halves each sum's lanes down to one value, and stores that among the partials.
func (f *function) foldLanes() {
	f.op("MOVQ", partialsNext, "AX")
	f.op("ADDQ", "$8", partialsNext)
	f.op("MOVQ", "stride+48(FP)", "DX")
	for s := range f.kernel.Sums {
		if f.isa == avx2 {
			f.op("VMOVUPD", f.lanesAt(s, 0, false), "Y0")
			f.op("VMOVUPD", f.lanesAt(s, 1, false), "Y1")
			f.op("VADDPD", f.lanesAt(s, 2, false), "Y0", "Y0")
			f.op("VADDPD", f.lanesAt(s, 3, false), "Y1", "Y1")
		} else {
			f.op("VMOVUPD", f.lanesAt(s, 0, false), "Z0")
			f.op("VADDPD", f.lanesAt(s, 1, false), "Z0", "Z0")
			f.op("VEXTRACTF64X4", "$1", "Z0", "Y1")
		}
		f.op("VADDPD", "Y1", "Y0", "Y0")
		f.op("VEXTRACTF128", "$1", "Y0", "X1")
		f.op("VADDPD", "X1", "X0", "X0")
		f.op("VUNPCKHPD", "X0", "X0", "X1")
		f.op("VADDSD", "X1", "X0", "X0")
		f.op("VMOVSD", "X0", "(AX)")
		f.op("LEAQ", "(AX)(DX*8)", "AX")
	}
}
