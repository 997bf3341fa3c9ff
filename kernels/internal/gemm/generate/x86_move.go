package main

import (
	"fmt"
	"math"
)

// x86Mover writes a mover whose vectors have that many bytes. Only those of 64 need AVX-512.
//
// R14 points to the arguments, SI into the source and DI into the destination, whose strides are
// R8 and R9. R10 counts rows and CX columns.
type x86Mover struct {
	move
	routine
	bytes int
}

// Vector registers with a fixed use. Those below hold the data.
const (
	x86Scratch = 10 + iota
	x86Mask
	x86Least
	x86Reciprocal
	x86ReciprocalRest
	x86TwoTo52
)

// x86Narrowing has the instructions that round a vector of that many bytes to float32.
var x86Narrowing = map[int]string{16: "VCVTPD2PSX", 32: "VCVTPD2PSY", 64: "VCVTPD2PS"}

func x86Movers(set instructionSet, kind move) (movers []mover) {
	for bytes := set.vectorBytes; bytes >= pieceBytes; bytes /= 2 {
		m, cols := x86Mover{move: kind, bytes: bytes}, bytes/kind.to.size
		if kind.narrows() && !kind.turning {
			cols = bytes / kind.from.size
		}
		m.name = kind.symbol(cols)
		m.setUp()
		if kind.turning {
			m.turn(cols)
		} else {
			m.straight(cols)
		}
		m.emit("VZEROUPPER")
		m.emit("RET")
		movers = append(movers, mover{m.routine, cols})
	}
	return movers
}

func (m *x86Mover) register(number int) string { return fmt.Sprint(x86Registers[m.bytes], number) }

func (m *x86Mover) setUp() {
	constant := func(register int, bits uint64) {
		m.emit("MOVQ $%#x, AX", bits)
		m.emit("VMOVQ AX, X%d", register)
		m.emit("VPBROADCASTQ X%d, %s", register, m.register(register))
	}
	switch {
	case m.narrows():
		constant(x86Mask, twice(math.MaxInt32))
		constant(x86Least, negligible)
	case m.from == pixel && m.to == f32:
		constant(x86Reciprocal, reciprocal32)
	case m.from == pixel:
		constant(x86Reciprocal, reciprocal)
		constant(x86ReciprocalRest, reciprocalRest)
		constant(x86TwoTo52, math.Float64bits(1<<52))
	}
	if m.from == pixel && m.turning {
		constant(x86Mask, lowByte(m.to))
	}
	m.emit("MOVQ args+0(FP), R14")
	m.emit("MOVQ (region_from+view_base)(R14), SI")
	m.emit("MOVQ (region_to+view_base)(R14), DI")
	m.emit("MOVQ (region_to+view_row)(R14), R9")
	m.emit("MOVQ region_cols(R14), CX")
}

// straight goes along each row, with the column in AX. DX points into the start, and BX into a
// later row of the matrix that is likely to be far away, which is prefetched.
func (m *x86Mover) straight(cols int) {
	m.emit("MOVQ (region_from+view_row)(R14), R8")
	m.emit("MOVQ region_rows(R14), R10")
	m.emit("MOVQ (region_start+view_base)(R14), DX")
	m.emit("PCALIGN $32")
	m.label("row")
	m.emit("XORL AX, AX")
	switch {
	case m.move == addWide:
		m.emit("LEAQ (DI)(R9*1), BX")
		m.label("vector")
		m.emit("PREFETCHT0 (BX)(AX*%d)", m.to.size)
	case m.from != pixel:
		m.emit("LEAQ (SI)(R8*8), BX")
		m.label("vector")
		m.emit("PREFETCHT0 (BX)(AX*%d)", m.from.size)
	default: // the micro-kernels have prefetched them
		m.label("vector")
	}
	from, v, store := fmt.Sprintf("(SI)(AX*%d)", m.from.size), m.register(0), "VMOVUPS"
	switch {
	case m.move == addWide:
		m.emit("VCVTPS2PD %s, %s", from, v)
		m.emit("VADDPD (DX)(AX*8), %s, %[1]s", v)
	case m.narrows():
		v = x86Registers[m.bytes/2] + "0"
		m.emit("%s %s, %s", x86Narrowing[m.bytes], from, v)
		m.flush(0, m.bytes/2)
		if m.bytes/2 < pieceBytes {
			store = "VMOVQ"
		}
	case m.from == pixel:
		m.emit("VPMOVZXB%s %s, %s", m.integerSuffix(), from, v)
		m.intensities(v)
	default:
		m.emit("VMOVUPS %s, %s", from, v)
	}
	m.emit("%s %s, (DI)(AX*%d)", store, v, m.to.size)
	m.emit("ADDQ $%d, AX", cols)
	m.emit("CMPQ AX, CX")
	m.emit("JLT vector")
	m.emit("ADDQ R8, SI")
	m.emit("ADDQ R9, DI")
	if m.move == addWide {
		m.emit("ADDQ (region_start+view_row)(R14), DX")
	}
	m.emit("DECQ R10")
	m.emit("JNZ row")
}

// turn goes down a vector's worth of columns at a time. Each piece of a vector has a pointer into its
// first column, R13 is three times their stride, and DX points into the destination.
func (m *x86Mover) turn(cols int) {
	side, pieces := pieceBytes/m.to.size, []string{"AX", "BX", "R11", "R12"}[:m.bytes/pieceBytes]
	m.emit("MOVQ (region_from+view_col)(R14), R8")
	m.emit("LEAQ (R8)(R8*2), R13")
	m.label("columns")
	for _, pointer := range pieces {
		m.emit("MOVQ SI, %s", pointer)
		m.emit("LEAQ (SI)(R8*%d), SI", side)
	}
	m.emit("MOVQ DI, DX")
	m.emit("MOVQ region_rows(R14), R10")
	m.label("square")
	for column := range side {
		for piece, pointer := range pieces {
			m.loadPiece("("+pointer+")"+[]string{"", "(R8*1)", "(R8*2)", "(R13*1)"}[column], piece, column)
		}
		if m.narrows() {
			m.flush(column, m.bytes)
		}
	}
	for _, row := range transposeSquare(m.to, m.interleave) {
		m.storeRows(m.register(row))
	}
	for _, pointer := range pieces {
		m.emit("ADDQ $%d, %s", m.rows()*m.from.size, pointer)
	}
	m.emit("SUBQ $%d, R10", m.rows())
	m.emit("JNZ square")
	m.emit("ADDQ $%d, DI", m.bytes)
	m.emit("SUBQ $%d, CX", cols)
	m.emit("JNZ columns")
}

func (m *x86Mover) loadPiece(source string, piece, register int) {
	if m.narrows() {
		m.emit("VCVTPD2PSY %s, X%d", source, x86Scratch)
		source = fmt.Sprint("X", x86Scratch)
	}
	switch {
	case piece == 0:
		m.emit("VMOVUPS %s, X%d", source, register)
	case m.bytes == 32:
		m.emit("VINSERTF128 $1, %s, Y%d, Y%[2]d", source, register)
	default:
		m.emit("VINSERTF32X4 $%d, %s, Z%d, Z%[3]d", piece, source, register)
	}
}

func (m *x86Mover) interleave(unit element, a, b, low int) {
	m.emit("VUNPCKLP%s %s, %s, %s", x86Suffix[unit], m.register(b), m.register(a), m.register(low))
	m.emit("VUNPCKHP%s %s, %s, %s", x86Suffix[unit], m.register(b), m.register(a), m.register(low+1))
}

// storeRows stores a register as the next row, or if it holds pixels, each byte of its elements as a row.
func (m *x86Mover) storeRows(v string) {
	store := func(v string) {
		m.emit("VMOVUPS %s, (DX)", v)
		m.emit("ADDQ R9, DX")
	}
	if m.from != pixel {
		store(v)
		return
	}
	row := m.register(x86Scratch - 1)
	for b := range m.to.size {
		source := v
		if b > 0 {
			m.emit("VPSRL%s $%d, %s, %s", m.integerSuffix(), 8*b, v, row)
			source = row
		}
		if b < m.to.size-1 {
			m.emit("VANDPS %s, %s, %s", m.register(x86Mask), source, row)
		}
		m.intensities(row)
		store(row)
	}
}

func (m *x86Mover) integerSuffix() string { return map[element]string{f64: "Q", f32: "D"}[m.to] }

// intensities turns whole numbers p into p/255.
func (m *x86Mover) intensities(v string) {
	if m.to == f32 {
		m.emit("VCVTDQ2PS %s, %[1]s", v)
		m.emit("VMULPS %s, %s, %[2]s", m.register(x86Reciprocal), v)
		return
	}
	if m.bytes == 64 {
		m.emit("VCVTQQ2PD %s, %[1]s", v)
	} else { // the bits of 2^52 + p are those of 2^52 and of p
		m.emit("VORPD %s, %s, %[2]s", m.register(x86TwoTo52), v)
		m.emit("VSUBPD %s, %s, %[2]s", m.register(x86TwoTo52), v)
	}
	m.emit("VMULPD %s, %s, %s", m.register(x86ReciprocalRest), v, m.register(x86Scratch))
	m.emit("VFMADD213PD %s, %s, %s", m.register(x86Scratch), m.register(x86Reciprocal), v)
}

// flush clears the negligible elements in the first bytes of a register of float32.
func (m *x86Mover) flush(register, bytes int) {
	const notLess = 5
	name := func(number int) string { return fmt.Sprint(x86Registers[bytes], number) }
	v, kept := name(register), name(x86Scratch)
	m.emit("VANDPS %s, %s, %s", name(x86Mask), v, kept)
	if bytes == 64 {
		m.emit("VCMPPS $%d, %s, %s, K1", notLess, name(x86Least), kept)
		m.emit("VMOVAPS.Z %s, K1, %[1]s", v)
		return
	}
	m.emit("VCMPPS $%d, %s, %s, %[3]s", notLess, name(x86Least), kept)
	m.emit("VANDPS %s, %s, %[2]s", kept, v)
}
