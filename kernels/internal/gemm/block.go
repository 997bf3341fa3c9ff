package gemm

import "unsafe"

// block is a part of a product whose operands fit the caches.
type block struct {
	rows, cols, terms int
	// A is in panels of height rows, and the transpose of B in panels of width rows.
	a, b          panels
	height, width int
	c, start      view
	// packed is set if both factors are.
	packed bool
}

// panels is a matrix cut into groups of rows. The view is of the first, and next leads to the others.
type panels struct {
	view
	next int
}

func (p panels) panel(i int) view { return view{unsafe.Add(p.base, i*p.next), p.row, p.col} }

// across takes one panel of A at a time past all of B.
func (m *Multiplier) across(job *block) {
	whole, rest := job.cols/job.width, job.cols%job.width
	m.begin(job)
	t := &m.args
	t.aNext, t.bNext, t.cNext, t.startNext = 0, job.b.next, job.width*job.c.col, job.width*job.start.col
	for panel, top := 0, 0; top < job.rows; panel, top = panel+1, top+job.height {
		line := func(strip, cols, count int) {
			for i, rows := 0, min(job.height, job.rows-top); i < rows; {
				s := m.tallest(cols, rows-i)
				t.a = job.a.panel(panel).from(i, 0).base
				m.run(job, s, top+i, strip, cols, count)
				i += s.rows
			}
		}
		if whole > 0 {
			line(0, job.width, whole)
		}
		if rest > 0 {
			line(whole, rest, 1)
		}
	}
}

// down takes one panel of B at a time past all of A, which is not packed.
func (m *Multiplier) down(job *block) {
	m.begin(job)
	t := &m.args
	for strip := 0; strip*job.width < job.cols; strip++ {
		cols := min(job.width, job.cols-strip*job.width)
		for i := 0; i < job.rows; {
			s := m.tallest(cols, job.rows-i)
			count := (job.rows - i) / s.rows
			t.aNext, t.bNext, t.cNext, t.startNext = s.rows*job.a.row, 0, s.rows*job.c.row, s.rows*job.start.row
			t.a = job.a.from(i, 0).base
			m.run(job, s, i, strip, cols, count)
			i += count * s.rows
		}
	}
}

func (m *Multiplier) begin(job *block) {
	t := &m.args
	t.aRow, t.cRow, t.startRow = job.a.row, job.c.row, job.start.row
	t.aTerm, t.bTerm = job.a.col, job.b.col
}

// tallest returns the tallest shape for that many columns that has at most that many rows.
func (m *Multiplier) tallest(cols, rows int) *shape {
	shapes := m.set.shapes[(cols-1)/m.set.lanes]
	for shapes[0].rows > rows {
		shapes = shapes[1:]
	}
	return &shapes[0]
}

// run computes count tiles of cols columns, the first of them at row i and in that panel of B.
func (m *Multiplier) run(job *block, s *shape, i, strip, cols, count int) {
	t, j := &m.args, strip*job.width
	t.b, t.c, t.start, t.count = job.b.panel(strip).base, job.c.from(i, j).base, job.start.from(i, j).base, count
	t.rounds, t.terms = 0, job.terms
	if round := m.set.round; round > 0 && job.packed && cols == job.width && s.rows == job.height {
		t.rounds = (job.terms - 1) / round
		t.terms -= t.rounds * round
	}
	lanes := (cols-1)&(m.set.lanes-1) + 1
	t.laneBits = uint8(1<<lanes - 1)
	kernels := &s.values
	if m.pixels {
		kernels = &s.pixels
	}
	if lanes == m.set.lanes {
		kernels.whole(t)
		return
	}
	for lane := range t.laneMask {
		t.laneMask[lane] = int64(lane - lanes) // only the sign counts
	}
	kernels.part(t)
}
