package gemm

import "unsafe"

// block is a part of a task whose operands fit the caches.
type block struct {
	plan
	rows, cols, terms int
	// A is cut into panels of rows, and B into panels of columns.
	a, b     panels
	c, start view
}

// panels is a matrix cut into parts of one size. The first is located as by a view, and next leads to the others.
type panels struct {
	base           unsafe.Pointer
	row, col, next int
}

// cut returns a matrix as panels that lie next bytes apart.
func (v view) cut(next int) panels { return panels{v.base, v.row, v.col, next} }

func (p panels) transpose() panels { return panels{p.base, p.col, p.row, p.next} }

// address returns that of the start of a row of a panel.
func (p panels) address(panel, row int) unsafe.Pointer {
	return unsafe.Add(p.base, panel*p.next+row*p.row)
}

// inBlocks does a task whose C and start have the format of the arithmetic.
func (m *Multiplier) inBlocks(t *task) {
	p := m.set.plan(t)
	m.setPrefetching(t, &p)
	job := block{plan: p}
	for k, start := 0, t.start; k < t.terms; k, start = k+p.blockTerms, t.c {
		job.terms = min(p.blockTerms, t.terms-k)
		for i := 0; i < t.rows; i += p.blockRows {
			job.rows, job.a = min(p.blockRows, t.rows-i), t.a.from(i, k).cut(p.panelRows*t.a.row)
			if p.packA {
				job.a = m.pack(m.room().a[:], t.a.from(i, k).transpose(), job.terms, job.rows, p.panelRows).transpose()
			}
			for j := 0; j < t.cols; j += p.blockCols {
				job.cols, job.c, job.start = min(p.blockCols, t.cols-j), t.c.from(i, j), start.from(i, j)
				if !p.packB {
					job.b = t.b.from(k, j).cut(p.width * t.b.col)
				} else if i == 0 || p.blockCols < t.cols { // otherwise it is packed already
					job.b = m.pack(m.room().b[:], t.b.from(k, j), job.terms, job.cols, p.width)
				}
				if t.cols <= thinCols && !p.packA {
					m.down(&job)
				} else {
					m.across(&job)
				}
			}
		}
	}
}

// setPrefetching tells the micro-kernels what to ask for. In a wide product that is C, and across adds A.
// Otherwise it is as many bytes as a factor of pixels has, from its end on: images come in blocks, one
// after the other, and too little is computed on each to hide the wait for memory.
func (m *Multiplier) setPrefetching(t *task, p *plan) {
	args := &m.tiles
	args.ahead, args.aheadTerm, args.prefetchC = uintptr(unsafe.Pointer(args)), 0, p.wide
	switch {
	case p.wide: // pixels are packed once for much work
	case t.a.format == pixels:
		args.ahead, args.aheadTerm = uintptr(t.a.base)+uintptr(t.a.extent(t.rows, t.terms)), p.height/ceilDiv(t.cols, p.width)
	case t.b.format == pixels:
		args.ahead, args.aheadTerm = uintptr(t.b.base)+uintptr(t.b.extent(t.terms, t.cols)), p.width/ceilDiv(t.rows, p.height)
	}
}

// pack copies a matrix into panels of width columns, each stored by rows, so that a micro-kernel
// reads it in one stream. The columns that the last panel lacks are left as they are, and never read.
func (m *Multiplier) pack(room []byte, source view, rows, cols, width int) panels {
	stride := width * m.set.format.size()
	packed := byRows(unsafe.Pointer(&room[:ceilDiv(cols, width)*rows*stride][0]), stride, m.set.format)
	together := rows
	if source.hasWholeRows() && source.row > farBytes {
		together = 8 // rows that are read from end to end, while the next ones are prefetched
	}
	for top := 0; top < rows; top += together {
		for panel, left := 0, 0; left < cols; panel, left = panel+1, left+width {
			m.move(packed.from(panel*rows+top, 0), source.from(top, left), min(together, rows-top), min(width, cols-left))
		}
	}
	return packed.cut(rows * stride)
}

// across takes one tile's rows of A at a time past all of B.
func (m *Multiplier) across(job *block) {
	whole, rest := job.cols/job.width, job.cols%job.width
	t := m.begin(job)
	t.aNext, t.bNext, t.cNext, t.startNext = 0, job.b.next, job.width*job.c.col, job.width*job.start.col
	for panel, top := 0, 0; top < job.rows; panel, top = panel+1, top+job.panelRows {
		rows := min(job.panelRows, job.rows-top)
		if job.wide && job.packA { // the next panel arrives while this one is used
			t.ahead, t.aheadTerm = uintptr(job.a.address(panel, 0))+uintptr(job.a.next), ceilDiv(job.height*job.a.row, max(1, whole))
		}
		line := func(strip, cols, count int) {
			for i := 0; i < rows; {
				s := m.set.tallest(cols, rows-i)
				t.a = job.a.address(panel, i)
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
	t := m.begin(job)
	for strip := 0; strip*job.width < job.cols; strip++ {
		cols := min(job.width, job.cols-strip*job.width)
		for i := 0; i < job.rows; {
			s := m.set.tallest(cols, job.rows-i)
			count := (job.rows - i) / s.rows
			t.aNext, t.bNext, t.cNext, t.startNext = s.rows*job.a.row, 0, s.rows*job.c.row, s.rows*job.start.row
			t.a = job.a.address(0, i)
			m.run(job, s, i, strip, cols, count)
			i += count * s.rows
		}
	}
}

func (m *Multiplier) begin(job *block) *tiles {
	t := &m.tiles
	t.aRow, t.cRow, t.startRow = job.a.row, job.c.row, job.start.row
	t.aTerm, t.bTerm, t.intensities = job.a.col, job.b.row, intensities[m.set.format]
	return t
}

// run computes count tiles of cols columns, the first of them at row i and in that panel of B.
func (m *Multiplier) run(job *block, s *shape, i, strip, cols, count int) {
	t, j := &m.tiles, strip*job.width
	t.b, t.c, t.start, t.count = job.b.address(strip, 0), job.c.from(i, j).base, job.start.from(i, j).base, count
	t.rounds, t.terms = 0, job.terms
	if s.hasRounds && job.packA && job.packB && cols == job.width {
		t.rounds = (job.terms - 1) / roundTerms
		t.terms -= t.rounds * roundTerms
	}
	lanes := (cols-1)&(m.set.lanes-1) + 1
	t.setLastVector(lanes * job.c.col)
	kernels := &s.numbers
	if job.looksUp {
		kernels = &s.pixels
	}
	switch {
	case lanes == m.set.lanes:
		kernels.whole(t)
	case 2*lanes > m.set.lanes:
		kernels.part(t)
	default:
		kernels.half(t)
	}
}
