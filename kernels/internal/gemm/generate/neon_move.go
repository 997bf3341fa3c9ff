package main

import "fmt"

// neonMover writes a mover for NEON.
//
// R0 points to the arguments, R1 into the source and R2 into the destination, whose strides are R3
// and R4. R5 counts rows and R6 columns. R7 and R8 are the next places to read and to write.
type neonMover struct {
	move
	neonRoutine
}

// Vector registers with a fixed use. Those below hold the data.
const (
	neonRow = 16 + iota
	neonScratch
	neonMask
	neonLeast
	neonReciprocal
	neonReciprocalRest
)

func neonMovers(set instructionSet, kind move) (movers []mover) {
	const panelRows = 8 // of a packed A
	widths := []int{panelRows, set.vectorBytes / kind.to.size}
	if kind.turning {
		widths = widths[1:]
	}
	for _, cols := range widths {
		m := neonMover{kind, neonRoutine{routine{name: kind.symbol(cols)}}}
		m.setUp()
		if kind.turning {
			m.turn(cols)
		} else {
			m.straight(cols)
		}
		m.emit("RET")
		movers = append(movers, mover{m.routine, cols})
	}
	return movers
}

func (m *neonMover) setUp() {
	constant := func(register int, bits uint64) {
		m.emit("MOVD $%#x, R1", bits)
		m.emit("VDUP R1, V%d.D2", register)
	}
	switch {
	case m.narrows():
		constant(neonLeast, negligible)
	case m.from == pixel && m.to == f32:
		constant(neonReciprocal, reciprocal32)
	case m.from == pixel:
		constant(neonReciprocal, reciprocal)
		constant(neonReciprocalRest, reciprocalRest)
	}
	if m.from == pixel && m.turning {
		constant(neonMask, lowByte(m.to))
	}
	m.emit("MOVD args+0(FP), R0")
	m.emit("MOVD (region_from+view_base)(R0), R1")
	m.emit("MOVD (region_to+view_base)(R0), R2")
	m.emit("MOVD (region_to+view_row)(R0), R4")
}

// straight goes along each row. R9 and R10 do for the start what R1 and R7 do for the source, and R11 is its stride.
func (m *neonMover) straight(cols int) {
	vectors, adds := cols*m.to.size/pieceBytes, m.move == addWide
	m.emit("MOVD (region_from+view_row)(R0), R3")
	m.emit("MOVD region_rows(R0), R5")
	m.emit("MOVD (region_start+view_base)(R0), R9")
	m.emit("MOVD (region_start+view_row)(R0), R11")
	m.label("row")
	m.emit("MOVD region_cols(R0), R6")
	m.emit("MOVD R1, R7")
	m.emit("MOVD R2, R8")
	if adds {
		m.emit("MOVD R9, R10")
		m.emit("ADD R11, R9")
	}
	m.label("vectors")
	switch {
	case adds:
		m.loadVectors("R10", 0, 0, vectors)
		m.emit("ADD $%d, R10", cols*m.to.size)
		for v := range vectors {
			m.emit("FMOVD %d(R7), F%d", 8*v, neonScratch)
			m.word("fcvtl", neonScratch, neonScratch)
			m.word("fadd.2d", v, v, neonScratch)
		}
	case m.narrows():
		for v := range vectors {
			m.loadNarrowed("R7", 2*pieceBytes*v, v)
		}
	case m.from == pixel:
		m.loadPixels(cols, vectors)
	default:
		m.loadVectors("R7", 0, 0, vectors)
	}
	m.storeVectors("R8", 0, vectors)
	m.emit("ADD $%d, R7", cols*m.from.size)
	m.emit("ADD $%d, R8", cols*m.to.size)
	m.emit("SUBS $%d, R6", cols)
	m.emit("BNE vectors")
	m.emit("ADD R3, R1")
	m.emit("ADD R4, R2")
	m.emit("SUBS $1, R5")
	m.emit("BNE row")
}

// loadPixels puts the intensities of that many pixels into the first registers. It doubles the size of
// the elements until they are as long as the destination's.
func (m *neonMover) loadPixels(count, vectors int) {
	m.emit("%s", map[int]string{8: "FMOVD (R7), F0", 4: "FMOVS (R7), F0", 2: "VLD1 (R7), V0.H[0]"}[count])
	for size := 1; size < m.to.size; size *= 2 {
		lower := map[int]string{1: "B8", 2: "H4", 4: "S2"}[size]
		whole, doubled := map[int]string{1: "B16", 2: "H8", 4: "S4"}[size], map[int]string{1: "H8", 2: "S4", 4: "D2"}[size]
		for v := max(1, count*2*size/pieceBytes) - 1; v >= 0; v-- {
			if v%2 == 1 {
				m.emit("VUXTL2 V%d.%s, V%d.%s", v/2, whole, v, doubled)
			} else {
				m.emit("VUXTL V%d.%s, V%d.%s", v/2, lower, v, doubled)
			}
		}
	}
	for v := range vectors {
		m.intensities(v)
	}
}

// turn goes down a vector's worth of columns at a time, to which R9 and the following registers point.
func (m *neonMover) turn(cols int) {
	pointer := func(column int) string { return fmt.Sprint("R", 9+column) }
	m.emit("MOVD (region_from+view_col)(R0), R3")
	m.emit("MOVD region_cols(R0), R6")
	m.label("columns")
	for column := range cols {
		m.emit("MOVD R1, %s", pointer(column))
		m.emit("ADD R3, R1")
	}
	m.emit("MOVD R2, R8")
	m.emit("MOVD region_rows(R0), R5")
	m.label("square")
	for column := range cols {
		if m.narrows() {
			m.loadNarrowed(pointer(column), 0, column)
		} else {
			m.loadVectors(pointer(column), 0, column, 1)
		}
		m.emit("ADD $%d, %s", m.rows()*m.from.size, pointer(column))
	}
	for _, row := range transposeSquare(m.to, m.interleave) {
		m.storeRows(row)
	}
	m.emit("SUBS $%d, R5", m.rows())
	m.emit("BNE square")
	m.emit("ADD $%d, R2", pieceBytes)
	m.emit("SUBS $%d, R6", cols)
	m.emit("BNE columns")
}

func (m *neonMover) interleave(unit element, a, b, low int) {
	m.emit("VZIP1 V%[2]d.%[1]s, V%[3]d.%[1]s, V%[4]d.%[1]s", neonShape[unit], b, a, low)
	m.emit("VZIP2 V%[2]d.%[1]s, V%[3]d.%[1]s, V%[4]d.%[1]s", neonShape[unit], b, a, low+1)
}

// storeRows stores a register as the next row, or if it holds pixels, each byte of its elements as a row.
func (m *neonMover) storeRows(v int) {
	store := func(v int) { m.emit("VST1.P [V%d.B16], (R8)(R4)", v) }
	if m.from != pixel {
		store(v)
		return
	}
	for b := range m.to.size {
		source := v
		if b > 0 {
			m.emit("VUSHR $%[2]d, V%[3]d.%[1]s, V%[4]d.%[1]s", neonShape[m.to], 8*b, v, neonRow)
			source = neonRow
		}
		if b < m.to.size-1 {
			m.emit("VAND V%d.B16, V%d.B16, V%d.B16", neonMask, source, neonRow)
		}
		m.intensities(neonRow)
		store(neonRow)
	}
}

// intensities turns whole numbers p into p/255.
func (m *neonMover) intensities(v int) {
	if m.to == f32 {
		m.word("ucvtf", v, v)
		m.word("fmul", v, v, neonReciprocal)
		return
	}
	m.word("ucvtf.2d", neonScratch, v)
	m.word("fmul.2d", v, neonScratch, neonReciprocalRest)
	m.multiplyAddLane(f64, v, neonScratch, neonReciprocal, 0)
}

// loadNarrowed rounds four float64 into a register, and clears those that are negligible.
func (m *neonMover) loadNarrowed(pointer string, offset, v int) {
	m.loadVectors(pointer, offset, neonRow, 2)
	m.word("fcvtn", v, neonRow)
	m.word("fcvtn2", v, neonRow+1)
	m.word("facgt", neonScratch, neonLeast, v)
	m.word("bic", v, v, neonScratch)
}
