package gemm

import "unsafe"

// mover copies a region that is a whole number of its units, of rows x cols. Both are powers of two.
type mover struct {
	rows, cols int
	run        func(*region)
}

// region is the argument of a mover. To has whole rows, as has start, which only a mover that adds
// reads. Distances are in bytes.
type region struct {
	to, from, start                   unsafe.Pointer
	toRow, fromRow, fromCol, startRow int
	rows, cols                        int
}

// move copies a matrix to one with whole rows in the format of the arithmetic.
func (m *Multiplier) move(to, from view, rows, cols int) {
	movers := m.set.turning[from.format]
	if from.hasWholeRows() {
		movers = m.set.straight[from.format]
	}
	m.cover(movers, plainMovers[to.format][from.format], to, from, to, rows, cols)
}

// addWide sets c to start + sums, where only the sums are float32.
func (m *Multiplier) addWide(c, start, sums view, rows, cols int) {
	m.cover(m.set.addWide, plainAddWide, c, sums, start, rows, cols)
}

// cover gives each mover as much as it can take of what the wider ones have left, and plain the rest.
func (m *Multiplier) cover(movers []mover, plain func(*region), to, from, start view, rows, cols int) {
	r := &m.region
	r.toRow, r.fromRow, r.fromCol, r.startRow = to.row, from.row, from.col, start.row
	part := func(run func(*region), top, bottom, left, right int) {
		if top < bottom && left < right {
			r.to, r.from, r.start = to.from(top, left).base, from.from(top, left).base, start.from(top, left).base
			r.rows, r.cols = bottom-top, right-left
			run(r)
		}
	}
	left := 0
	for i := 0; i < len(movers) && left < cols; i++ {
		bottom, right := rows&-movers[i].rows, cols&-movers[i].cols
		part(movers[i].run, 0, bottom, left, right)
		part(plain, bottom, rows, left, right)
		left = right
	}
	part(plain, 0, rows, left, cols)
}
