package gemm

// mover copies a region that is a whole number of its units, of rows x cols. Both are powers of two.
type mover struct {
	rows, cols int
	run        func(*region)
}

// region is the argument of a mover. To has whole rows, as has start, which only a mover that adds reads.
type region struct {
	to, from, start view
	rows, cols      int
}

// move copies a matrix to one with whole rows in the format of the arithmetic.
func (m *Multiplier) move(to, from view, rows, cols int) {
	movers := m.set.turning[from.format]
	if from.hasWholeRows() {
		movers = m.set.straight[from.format]
	}
	r := &m.region
	r.to, r.from, r.start = to, from, to
	r.cover(movers, plainMovers[to.format][from.format], rows, cols)
}

// addWide sets c to start + sums, where only the sums are float32.
func (m *Multiplier) addWide(c, start, sums view, rows, cols int) {
	r := &m.region
	r.to, r.from, r.start = c, sums, start
	r.cover(m.set.addWide, plainAddWide, rows, cols)
}

// cover gives each mover as many columns as it can take of those that the wider ones have left, and plain the rest.
func (r *region) cover(movers []mover, plain func(*region), rows, cols int) {
	for _, mover := range movers {
		top, left := rows&-mover.rows, cols&-mover.cols
		if top == 0 || left == 0 {
			continue
		}
		r.rows, r.cols = top, left
		mover.run(r)
		if top < rows {
			r.shift(top, 0)
			r.rows = rows - top
			plain(r)
			r.shift(-top, 0)
		}
		cols -= left
		if cols == 0 {
			return
		}
		r.shift(0, left)
	}
	r.rows, r.cols = rows, cols
	plain(r)
}

func (r *region) shift(i, j int) {
	r.to, r.from, r.start = r.to.from(i, j), r.from.from(i, j), r.start.from(i, j)
}
