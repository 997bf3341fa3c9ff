package main

import (
	"fmt"
	"strings"
)

// kernel is one micro-kernel: it keeps a tile of C in registers for the whole of a sum.
//
// DI points to the arguments. AX points into row 0 of A and BX into row 4; DX is the distance
// between rows and SI three times that. R9 points into B. R8 and R10 step A and B to the next term,
// and CX counts the terms. R11 is the table of intensities, and R12 and R13 are scratch.
type kernel struct {
	set            instructionSet
	rows, vectors  int
	pixels, masked bool
	text           []string
}

// roundTerms is the number of terms in a round of an unrolled loop.
const roundTerms = 4

// cursors are the arguments that move from one tile to the next, in the order of their stack slots.
var cursors = []string{"a", "b", "c", "start"}

func slot(cursor int) string { return fmt.Sprintf("%d(SP)", 8*cursor) }

func (k *kernel) name() string {
	name := fmt.Sprintf("%sTile%dx%d", k.set.name, k.rows, k.vectors*k.set.lanes)
	if k.pixels {
		name += "Pixels"
	}
	if k.masked && !k.set.hasMasks {
		name += "Masked"
	}
	return name
}

func (k *kernel) emit(format string, args ...any) {
	k.text = append(k.text, "\t"+fmt.Sprintf(format, args...))
}

func (k *kernel) label(name string) { k.text = append(k.text, "", name+":") }

func (k *kernel) assembly() string {
	k.text = []string{"", fmt.Sprintf("TEXT ·%s(SB), NOSPLIT, $40-8", k.name())}
	k.setUp()
	k.label("tile")
	k.eachSum(slot(3), "tiles_startRow(DI)", k.load)
	k.emit("MOVQ %s, AX", slot(0))
	k.emit("MOVQ %s, R9", slot(1))
	k.prefetch()
	if k.unrolls() {
		k.rounds()
	}
	if k.rows > 4 {
		k.emit("LEAQ (AX)(DX*4), BX")
	}
	k.emit("MOVQ tiles_terms(DI), CX")
	k.emit("PCALIGN $32")
	k.label("term")
	k.term(0, k.stridedElement)
	k.emit("ADDQ R8, AX")
	if k.rows > 4 {
		k.emit("ADDQ R8, BX")
	}
	k.emit("ADDQ R10, R9")
	k.emit("DECQ CX")
	k.emit("JNZ term")
	k.eachSum(slot(2), "tiles_cRow(DI)", k.store)
	for i, cursor := range cursors {
		k.emit("MOVQ tiles_%sNext(DI), R12", cursor)
		k.emit("ADDQ R12, %s", slot(i))
	}
	k.emit("DECQ %s", slot(len(cursors)))
	k.emit("JNZ tile")
	k.emit("VZEROUPPER")
	k.emit("RET")
	return strings.Join(k.text, "\n") + "\n"
}

func (k *kernel) setUp() {
	k.emit("MOVQ t+0(FP), DI")
	for i, field := range append(cursors, "count") {
		k.emit("MOVQ tiles_%s(DI), R12", field)
		k.emit("MOVQ R12, %s", slot(i))
	}
	k.emit("MOVQ tiles_aRow(DI), DX")
	k.emit("LEAQ (DX)(DX*2), SI")
	k.emit("MOVQ tiles_aTerm(DI), R8")
	k.emit("MOVQ tiles_bTerm(DI), R10")
	if k.pixels {
		k.emit("LEAQ ·intensities(SB), R11")
	}
	if k.set.hasMasks {
		k.emit("KMOVB tiles_laneBits(DI), K1")
	}
}

// prefetch asks for the next tile of C, and for the pixels of a later tile: they come from memory
// in pieces too short for the processor to foresee.
func (k *kernel) prefetch() {
	lines := func(base, stride string, offsets ...int) {
		for range k.rows {
			for _, offset := range offsets {
				k.emit("PREFETCHT0 %d(%s)", offset, base)
			}
			k.emit("ADDQ %s, %s", stride, base)
		}
	}
	var offsets []int
	for offset := 0; offset < k.offset(k.vectors); offset += 64 {
		offsets = append(offsets, offset)
	}
	k.emit("MOVQ %s, R13", slot(2))
	k.emit("ADDQ tiles_cNext(DI), R13")
	if k.unrolls() { // after the last tile comes the first of the line below
		k.emit("MOVQ tiles_cRow(DI), R12")
		k.emit("IMULQ $%d, R12", k.rows)
		k.emit("ADDQ tiles_c(DI), R12")
		k.emit("CMPQ %s, $1", slot(len(cursors)))
		k.emit("CMOVQEQ R12, R13")
	}
	lines("R13", "tiles_cRow(DI)", append(offsets, k.offset(k.vectors)-8)...)
	if k.pixels {
		k.emit("MOVQ tiles_aNext(DI), R13")
		k.emit("LEAQ (AX)(R13*2), R13")
		lines("R13", "DX", 0, 64, 128)
	}
}

// unrolls reports whether this is the kernel that does most of a wide product.
func (k *kernel) unrolls() bool {
	return k.vectors == k.set.usual && k.rows == k.set.heights[k.vectors-1][0] && !k.pixels && (!k.masked || k.set.hasMasks)
}

// rounds adds terms several at a time. Both factors are packed, so every distance is a constant.
func (k *kernel) rounds() {
	const ahead = 512
	aTerm, bTerm := 8*k.rows, k.offset(k.vectors)
	k.emit("MOVQ tiles_rounds(DI), CX")
	k.emit("TESTQ CX, CX")
	k.emit("JZ rest")
	k.emit("PCALIGN $32")
	k.label("round")
	for term, line := 0, 0; term < roundTerms; term++ {
		for ; line < (term+1)*bTerm; line += 64 {
			k.emit("PREFETCHT0 %d(R9)", ahead+line)
		}
		k.term(term*bTerm, func(row int) string { return fmt.Sprintf("%d(AX)", term*aTerm+8*row) })
	}
	k.emit("ADDQ $%d, AX", roundTerms*aTerm)
	k.emit("ADDQ $%d, R9", roundTerms*bTerm)
	k.emit("DECQ CX")
	k.emit("JNZ round")
	k.label("rest")
}

// term adds one column of A times one row of B. The shorter of the two stays in registers.
func (k *kernel) term(rowOfB int, elementOfA func(row int) string) {
	passing := k.spare(min(k.rows, k.vectors))
	if k.vectors <= k.rows {
		for v := range k.vectors {
			k.load(fmt.Sprintf("%d(R9)", rowOfB+k.offset(v)), v, k.spare(v))
		}
		for row := range k.rows {
			k.emit("VBROADCASTSD %s, %s", elementOfA(row), passing)
			for v := range k.vectors {
				k.emit("VFMADD231PD %s, %s, %s", k.spare(v), passing, k.sum(row, v))
			}
		}
		return
	}
	for row := range k.rows {
		k.emit("VBROADCASTSD %s, %s", elementOfA(row), k.spare(row))
	}
	for v := range k.vectors {
		k.load(fmt.Sprintf("%d(R9)", rowOfB+k.offset(v)), v, passing)
		for row := range k.rows {
			k.emit("VFMADD231PD %s, %s, %s", passing, k.spare(row), k.sum(row, v))
		}
	}
}

// stridedElement returns the address of A's element in that row. A pixel is converted by a
// look-up, which takes no turn from the multipliers.
func (k *kernel) stridedElement(row int) string {
	address := []string{"(AX)", "(BX)"}[row/4] + []string{"", "(DX*1)", "(DX*2)", "(SI*1)"}[row%4]
	if !k.pixels {
		return address
	}
	k.emit("MOVBLZX %s, R12", address)
	return "(R11)(R12*8)"
}

// eachSum moves the tile's registers from or to the rows at an address.
func (k *kernel) eachSum(address, stride string, move func(address string, v int, register string)) {
	k.emit("MOVQ %s, R13", address)
	for row := range k.rows {
		if row > 0 {
			k.emit("ADDQ %s, R13", stride)
		}
		for v := range k.vectors {
			move(fmt.Sprintf("%d(R13)", k.offset(v)), v, k.sum(row, v))
		}
	}
}

func (k *kernel) load(address string, v int, register string) {
	switch last := v == k.vectors-1; {
	case last && k.set.hasMasks:
		k.emit("VMOVUPD.Z %s, K1, %s", address, register)
	case last && k.masked:
		k.emit("VMOVUPD tiles_laneMask(DI), %s", register)
		k.emit("VMASKMOVPD %s, %s, %[2]s", address, register)
	default:
		k.emit("VMOVUPD %s, %s", address, register)
	}
}

func (k *kernel) store(address string, v int, register string) {
	switch last := v == k.vectors-1; {
	case last && k.set.hasMasks:
		k.emit("VMOVUPD %s, K1, %s", register, address)
	case last && k.masked:
		k.emit("VMOVUPD tiles_laneMask(DI), %s", k.spare(0))
		k.emit("VMASKMOVPD %s, %s, %s", register, k.spare(0), address)
	default:
		k.emit("VMOVUPD %s, %s", register, address)
	}
}

func (k *kernel) offset(v int) int { return 8 * k.set.lanes * v }

func (k *kernel) sum(row, v int) string { return fmt.Sprint(k.set.register, row*k.vectors+v) }

func (k *kernel) spare(i int) string {
	number := k.rows*k.vectors + i
	if number >= k.set.registers {
		panic(k.name() + " does not fit the registers")
	}
	return fmt.Sprint(k.set.register, number)
}
