package main

import "fmt"

// x86Kernel writes a micro-kernel for AVX2 or AVX-512.
//
// DI points to the arguments. AX points into row 0 of A and BX into row 4; DX is the distance
// between rows and SI three times that. R9 points into B. R8 and R10 step A and B to the next term,
// and CX counts the terms. R11 is the address ahead and R14 its step. R15 is the table of
// intensities, K1 marks the words of the last vector and K2 the upper half of a vector. R12 and R13 are scratch.
// The stack holds the cursors, and after them the number of tiles that are left.
type x86Kernel struct {
	tile
	routine
}

const cacheLine = 64

var x86Registers = map[int]string{8: "X", 16: "X", 32: "Y", 64: "Z"}

// x86Suffix ends the name of an instruction on such numbers.
var x86Suffix = map[element]string{f64: "D", f32: "S"}

var x86Slots = map[string]string{"a": "0(SP)", "b": "8(SP)", "c": "16(SP)", "start": "24(SP)", "count": "32(SP)"}

func x86Tile(t tile) routine {
	k := x86Kernel{t, routine{name: t.symbol(), frame: 8 * len(x86Slots)}}
	k.setUp()
	k.label("tile")
	k.eachSum("start", k.load)
	k.eachFold("VINSERTF64X4 $1, Y%[2]d, Z%[1]d, Z%[1]d")
	k.emit("MOVQ %s, AX", x86Slots["a"])
	k.emit("MOVQ %s, R9", x86Slots["b"])
	if k.hasRounds() {
		k.prefetchC()
		k.rounds()
	}
	k.terms()
	k.eachFold("VEXTRACTF64X4 $1, Z%d, Y%d")
	k.eachSum("c", k.store)
	for _, cursor := range cursors {
		k.emit("MOVQ tiles_%sNext(DI), R12", cursor)
		k.emit("ADDQ R12, %s", x86Slots[cursor])
	}
	k.emit("DECQ %s", x86Slots["count"])
	k.emit("JNZ tile")
	k.emit("MOVQ R11, tiles_ahead(DI)")
	k.emit("VZEROUPPER")
	k.emit("RET")
	return k.routine
}

func (k *x86Kernel) register(number int) string {
	return fmt.Sprint(x86Registers[k.set.vectorBytes], number)
}

func (k *x86Kernel) setUp() {
	k.emit("MOVQ args+0(FP), DI")
	for _, field := range append(cursors, "count") {
		k.emit("MOVQ tiles_%s(DI), R12", field)
		k.emit("MOVQ R12, %s", x86Slots[field])
	}
	k.emit("MOVQ tiles_aRow(DI), DX")
	k.emit("LEAQ (DX)(DX*2), SI")
	k.emit("MOVQ tiles_aTerm(DI), R8")
	k.emit("MOVQ tiles_bTerm(DI), R10")
	k.emit("MOVQ tiles_ahead(DI), R11")
	k.emit("MOVQ tiles_aheadTerm(DI), R14")
	if k.set.hasMasks {
		k.emit("KMOVW tiles_wordBits(DI), K1")
	}
	if k.pixels {
		k.emit("MOVQ tiles_intensities(DI), R15")
	}
	if k.folded {
		k.emit("MOVQ $0xFF00, R12")
		k.emit("KMOVW R12, K2")
	}
}

// prefetchC asks for the next tile of C. After the last one comes the first of the line below.
func (k *x86Kernel) prefetchC() {
	k.emit("CMPB tiles_prefetchC(DI), $0")
	k.emit("JEQ fetched")
	k.emit("MOVQ %s, R13", x86Slots["c"])
	k.emit("ADDQ tiles_cNext(DI), R13")
	k.emit("MOVQ tiles_cRow(DI), R12")
	k.emit("IMULQ $%d, R12", k.rows)
	k.emit("ADDQ tiles_c(DI), R12")
	k.emit("CMPQ %s, $1", x86Slots["count"])
	k.emit("CMOVQEQ R12, R13")
	for range k.rows {
		for offset := 0; offset < k.offset(k.vectors); offset += cacheLine {
			k.emit("PREFETCHT1 %d(R13)", offset)
		}
		k.emit("PREFETCHT1 %d(R13)", k.offset(k.vectors)-1)
		k.emit("ADDQ tiles_cRow(DI), R13")
	}
	k.label("fetched")
}

// rounds adds terms from packed factors, several at a time.
func (k *x86Kernel) rounds() {
	const distance = 512 // of B's prefetch
	aTerm, bTerm := k.packedTerm()
	k.emit("MOVQ tiles_rounds(DI), CX")
	k.emit("TESTQ CX, CX")
	k.emit("JZ rest")
	k.emit("PCALIGN $32")
	k.label("round")
	for term, line := 0, 0; term < roundTerms; term++ {
		for ; line < (term+1)*bTerm; line += cacheLine {
			k.emit("PREFETCHT0 %d(R9)", distance+line)
		}
		k.term(term*bTerm, func(row int) string { return fmt.Sprintf("%d(AX)", term*aTerm+row*k.number.size) })
	}
	k.emit("PREFETCHT1 (R11)")
	k.emit("LEAQ (R11)(R14*%d), R11", roundTerms)
	k.emit("ADDQ $%d, AX", roundTerms*aTerm)
	k.emit("ADDQ $%d, R9", roundTerms*bTerm)
	k.emit("DECQ CX")
	k.emit("JNZ round")
	k.label("rest")
}

// terms adds them one at a time, from factors of any layout.
func (k *x86Kernel) terms() {
	if k.rows > 4 {
		k.emit("LEAQ (AX)(DX*4), BX")
	}
	k.emit("MOVQ tiles_terms(DI), CX")
	k.emit("PCALIGN $32")
	k.label("term")
	k.term(0, func(row int) string {
		address := []string{"(AX)", "(BX)"}[row/4] + []string{"", "(DX*1)", "(DX*2)", "(SI*1)"}[row%4]
		if !k.pixels {
			return address
		}
		k.emit("MOVBLZX %s, R12", address) // a look-up takes no turn from the multipliers
		return fmt.Sprintf("(R15)(R12*%d)", k.number.size)
	})
	if k.vectors > 1 { // a narrower tile has no turn of the loaders to spare
		k.emit("PREFETCHT1 (R11)")
		k.emit("ADDQ R14, R11")
	}
	k.emit("ADDQ R8, AX")
	if k.rows > 4 {
		k.emit("ADDQ R8, BX")
	}
	k.emit("ADDQ R10, R9")
	k.emit("DECQ CX")
	k.emit("JNZ term")
}

// term adds one column of A times one row of B. The shorter of the two stays in registers.
func (k *x86Kernel) term(rowOfB int, elementOfA func(row int) string) {
	suffix, passing := x86Suffix[k.number], k.spare(min(k.rows, k.vectors))
	loadA := func(row, register int) { k.emit("VBROADCASTS%s %s, %s", suffix, elementOfA(row), k.register(register)) }
	loadB := func(v, register int) { k.load(fmt.Sprintf("%d(R9)", rowOfB+k.offset(v)), v, register) }
	add := func(a, b, row, v int) {
		k.emit("VFMADD231P%s %s, %s, %s", suffix, k.register(b), k.register(a), k.register(k.sum(row, v)))
	}
	switch {
	case k.vectors == 1 && k.set.hasMasks: // AVX-512 broadcasts an operand itself
		loadB(0, passing)
		for row := range k.rows {
			k.emit("VFMADD231P%s.BCST %s, %s, %s", suffix, elementOfA(row), k.register(passing), k.register(k.sum(row, 0)))
		}
	case k.folded:
		last, pair := k.vectors-1, []int{k.spare(k.vectors), k.spare(k.vectors + 1)}
		for v := range k.vectors {
			loadB(v, k.spare(v))
		}
		k.emit("VINSERTF64X4 $1, Y%d, Z%[1]d, Z%[1]d", k.spare(last))
		for row := range k.rows {
			loadA(row, pair[row%2])
			for v := range last {
				add(pair[row%2], k.spare(v), row, v)
			}
			if row%2 == 1 {
				k.emit("VBLENDMPS Z%d, Z%d, K2, Z%[2]d", pair[1], pair[0])
				add(pair[0], k.spare(last), row-1, last)
			}
		}
	case k.vectors <= k.rows:
		for v := range k.vectors {
			loadB(v, k.spare(v))
		}
		for row := range k.rows {
			loadA(row, passing)
			for v := range k.vectors {
				add(passing, k.spare(v), row, v)
			}
		}
	default:
		for row := range k.rows {
			loadA(row, k.spare(row))
		}
		for v := range k.vectors {
			loadB(v, passing)
			for row := range k.rows {
				add(k.spare(row), passing, row, v)
			}
		}
	}
}

// eachFold emits an instruction for each pair of rows of a folded tile, on the registers of their last vectors.
func (k *x86Kernel) eachFold(format string) {
	for row := 0; k.folded && row < k.rows; row += 2 {
		k.emit(format, k.sum(row, k.vectors-1), k.sum(row+1, k.vectors-1))
	}
}

// eachSum moves the tile's registers from or to the rows at a cursor.
func (k *x86Kernel) eachSum(cursor string, move func(address string, v, register int)) {
	k.emit("MOVQ %s, R13", x86Slots[cursor])
	k.emit("MOVQ tiles_%sRow(DI), R12", cursor)
	for row := range k.rows {
		if row > 0 {
			k.emit("ADDQ R12, R13")
		}
		for v := range k.vectors {
			move(fmt.Sprintf("%d(R13)", k.offset(v)), v, k.sum(row, v))
		}
	}
}

// load and store move words of four bytes, so that one kind of mask serves both precisions.
func (k *x86Kernel) load(address string, v, register int) {
	switch last := v == k.vectors-1; {
	case last && k.set.hasMasks:
		k.emit("VMOVUPS.Z %s, K1, %s", address, k.register(register))
	case last && k.partial:
		k.emit("VMOVUPS tiles_wordMask(DI), %s", k.register(register))
		k.emit("VMASKMOVPS %s, %s, %[2]s", address, k.register(register))
	default:
		k.emit("VMOVUPS %s, %s", address, k.register(register))
	}
}

func (k *x86Kernel) store(address string, v, register int) {
	switch last := v == k.vectors-1; {
	case last && k.set.hasMasks:
		k.emit("VMOVUPS %s, K1, %s", k.register(register), address)
	case last && k.partial:
		k.emit("VMOVUPS tiles_wordMask(DI), %s", k.register(k.spare(0)))
		k.emit("VMASKMOVPS %s, %s, %s", k.register(register), k.register(k.spare(0)), address)
	default:
		k.emit("VMOVUPS %s, %s", k.register(register), address)
	}
}
