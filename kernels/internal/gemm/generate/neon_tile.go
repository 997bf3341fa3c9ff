package main

import "fmt"

// neonKernel writes a micro-kernel for NEON. It leaves prefetching to the processor.
//
// R0 points to the arguments. R1 to R8 point to the rows of A, and R9 is the distance of the term
// from there. R10 points into B. R11 and R12 step A and B to the next term, and R13 counts the terms.
// R14 to R16 are scratch. R24 and R25 locate lanes 1 and 2 of a partial vector of float32.
type neonKernel struct {
	tile
	neonRoutine
}

var neonCursors = map[string]string{"a": "R19", "b": "R20", "c": "R21", "start": "R22", "count": "R23"}

func neonTile(t tile) routine {
	k := neonKernel{t, neonRoutine{routine{name: t.symbol()}}}
	k.setUp()
	k.label("tile")
	k.eachRow("start", k.loadRow)
	k.emit("MOVD %s, R1", neonCursors["a"])
	k.emit("MOVD %s, R10", neonCursors["b"])
	if k.hasRounds() {
		k.rounds()
	}
	k.terms()
	k.eachRow("c", k.storeRow)
	for _, cursor := range cursors {
		k.emit("MOVD tiles_%sNext(R0), R14", cursor)
		k.emit("ADD R14, %s", neonCursors[cursor])
	}
	k.emit("SUBS $1, %s", neonCursors["count"])
	k.emit("BNE tile")
	k.emit("RET")
	return k.routine
}

func (k *neonKernel) setUp() {
	k.emit("MOVD args+0(FP), R0")
	for _, field := range append(cursors, "count") {
		k.emit("MOVD tiles_%s(R0), %s", field, neonCursors[field])
	}
	k.emit("MOVD tiles_aTerm(R0), R11")
	k.emit("MOVD tiles_bTerm(R0), R12")
	if k.partial && k.number == f32 {
		// A lane outside C stands in for the last one inside: it loads, computes and stores the same.
		k.emit("MOVD tiles_lastBytes(R0), R14")
		k.emit("LSR $3, R14, R24")
		k.emit("LSL $2, R24")
		k.emit("ADD $%d, R24", k.offset(k.vectors-1))
		k.emit("ADD $%d, R14, R25", k.offset(k.vectors-1)-4)
	}
}

// rounds adds terms from packed factors, several at a time. A's column comes in whole vectors.
func (k *neonKernel) rounds() {
	aTerm, bTerm := k.packedTerm()
	a, lanes := k.spare(k.vectors), k.lanes()
	k.emit("MOVD tiles_rounds(R0), R13")
	k.emit("CBZ R13, rest")
	k.label("round")
	for term := range roundTerms {
		k.loadVectors("R10", term*bTerm, k.spare(0), k.vectors)
		k.loadVectors("R1", term*aTerm, a, k.rows/lanes)
		for row := range k.rows {
			k.addRow(row, k.spare(k.vectors+row/lanes), row%lanes)
		}
	}
	k.emit("ADD $%d, R1", roundTerms*aTerm)
	k.emit("ADD $%d, R10", roundTerms*bTerm)
	k.emit("SUBS $1, R13")
	k.emit("BNE round")
	k.label("rest")
}

// terms adds them one at a time, from factors of any layout.
func (k *neonKernel) terms() {
	k.emit("MOVD tiles_aRow(R0), R14")
	for row := 1; row < k.rows; row++ {
		k.emit("ADD R14, R%d, R%d", row, row+1)
	}
	k.emit("MOVD ZR, R9")
	k.emit("MOVD tiles_terms(R0), R13")
	k.label("term")
	k.loadRow("R10", k.spare(0))
	for row := range k.rows {
		a := k.spare(k.vectors + row%4)
		k.emit("%s (R%d)(R9), F%d", neonMove[k.number], row+1, a)
		k.addRow(row, a, 0)
	}
	k.emit("ADD R11, R9")
	k.emit("ADD R12, R10")
	k.emit("SUBS $1, R13")
	k.emit("BNE term")
}

// addRow adds B's row, which is in the first spare registers, times a lane of a.
func (k *neonKernel) addRow(row, a, lane int) {
	for v := range k.vectors {
		k.multiplyAddLane(k.number, k.sum(row, v), k.spare(v), a, lane)
	}
}

// eachRow moves the tile's registers from or to the rows at a cursor.
func (k *neonKernel) eachRow(cursor string, move func(pointer string, first int)) {
	k.emit("MOVD %s, R14", neonCursors[cursor])
	k.emit("MOVD tiles_%sRow(R0), R15", cursor)
	for row := range k.rows {
		if row > 0 {
			k.emit("ADD R15, R14")
		}
		move("R14", k.sum(row, 0))
	}
}

func (k *neonKernel) loadRow(pointer string, first int) {
	if !k.partial {
		k.loadVectors(pointer, 0, first, k.vectors)
		return
	}
	last := k.vectors - 1
	k.loadVectors(pointer, 0, first, last)
	k.emit("%s %d(%s), F%d", neonMove[k.number], k.offset(last), pointer, first+last)
	k.eachLaterLane(pointer, first+last, func(lane string) { k.emit("VLD1 (R16), %s", lane) })
}

func (k *neonKernel) storeRow(pointer string, first int) {
	if !k.partial {
		k.storeVectors(pointer, first, k.vectors)
		return
	}
	last := k.vectors - 1
	k.storeVectors(pointer, first, last)
	k.emit("%s F%d, %d(%s)", neonMove[k.number], first+last, k.offset(last), pointer)
	k.eachLaterLane(pointer, first+last, func(lane string) { k.emit("VST1 %s, (R16)", lane) })
}

// eachLaterLane points R16 to each lane after the first that a partial vector can have.
func (k *neonKernel) eachLaterLane(pointer string, register int, move func(lane string)) {
	for lane := 1; lane < k.lanes()-1; lane++ {
		k.emit("ADD R%d, %s, R16", 23+lane, pointer)
		move(fmt.Sprintf("V%d.S[%d]", register, lane))
	}
}
