package interp

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// chunk elements are worked on at a time: enough to repay the dispatch of an operation, and few
// enough that the rows stay in the first-level cache.
const chunk = expr.Block / 2

// rowSpace staggers the rows, as a load waits for any store to the same place in another page.
const rowSpace = chunk + 8

// machine is the state of one call.
type machine struct {
	args    *compiler.Args
	program *program
	// The chunk is count elements from first. Rows have width elements, a whole number of quads.
	first, count, width int
	step                float64
	space               []float64
	// rows lie in space, but for that of a load, which may be a part of the vector itself.
	rows  [][]float64
	lanes [expr.MaxSums][expr.Lanes]float64
}

var machines compiler.Spares[machine]

func (m *machine) sweep(general *program, stretches []stretch, lo, hi int, partials []float64, stride int) {
	for block := 0; lo < hi; block++ {
		clear(m.lanes[:len(general.sums)])
		for end := min(hi, lo+expr.Block); lo < end; lo += m.count {
			m.first, m.count = lo, min(chunk, end-lo)
			chosen := general
			for _, s := range stretches {
				if s.lo <= lo && lo+m.count <= min(s.hi, m.args.N-s.margin) {
					chosen = s.program
				}
			}
			m.runChunk(chosen)
		}
		for s := range general.sums {
			partials[s*stride+block] = fold(&m.lanes[s])
		}
	}
	clear(m.rows) // lets go of the vectors
}

func (m *machine) runChunk(p *program) {
	m.width = (m.count + 3) &^ 3
	if p != m.program { // no later chunk of the call is wider than this one
		m.program = p
		m.space, m.rows = slices.Grow(m.space[:0], p.rows*rowSpace), slices.Grow(m.rows[:0], p.rows)[:p.rows]
		m.run(p.uniform)
	}
	m.run(p.body)
	for s, factors := range p.sums {
		if len(factors) == 1 {
			addToLanes(&m.lanes[s], m.rows[factors[0]][:m.count])
		} else {
			addProductsToLanes(&m.lanes[s], m.rows[factors[0]][:m.count], m.rows[factors[1]])
		}
	}
	for _, s := range p.stores[min(1, len(p.stores)):] { // an earlier store may overwrite what was loaded
		m.detach(s.index)
		for _, row := range s.values {
			m.detach(row)
		}
	}
	for i := range p.stores {
		m.store(&p.stores[i])
	}
}

// own returns a row's place in the machine's space, and makes that the row.
func (m *machine) own(row int) []float64 {
	m.rows[row] = m.space[row*rowSpace : row*rowSpace+m.width]
	return m.rows[row]
}

func (m *machine) detach(row int) {
	if row >= 0 {
		values := m.rows[row]
		if own := m.own(row); &own[0] != &values[0] {
			copy(own, values)
		}
	}
}

func (m *machine) run(instructions []instruction) {
	for i := range instructions {
		switch in := &instructions[i]; in.op {
		case expr.OpLoad:
			m.load(in)
		case expr.OpLoop:
			m.loop(in.loop)
		case expr.OpConst:
			fill(m.own(in.out), math.Float64frombits(in.bits))
		case expr.OpScalar:
			fill(m.own(in.out), m.args.Scalars[in.param])
		case expr.OpCount:
			fill(m.own(in.out), float64(m.args.N))
		case expr.OpStep:
			fill(m.own(in.out), m.step)
		case expr.OpIndex:
			count(m.own(in.out), float64(m.first))
		case expr.OpInside:
			for j := range m.own(in.out) {
				m.rows[in.out][j] = mask(uint(m.first+j+in.offset) < uint(m.args.N))
			}
		case expr.OpGather:
			m.gather(in)
		default:
			arithmetic[in.op](m.own(in.out), m.rows[in.in[0]], m.rows[in.in[1]], m.rows[in.in[2]], in.offset)
		}
	}
}

func (m *machine) loop(l *loop) {
	counts := m.rows[l.count][:m.count]
	least, most := math.Inf(1), 0.0
	for _, count := range counts {
		least = min(least, count)
		if count > most {
			most = count
		}
	}
	for _, sum := range l.sums {
		clear(m.own(sum))
	}
	for m.step = 0; m.step < most; m.step++ {
		m.run(l.body)
		for j, row := range l.sums {
			sum, terms := m.rows[row], m.rows[l.terms[j]]
			if m.step < least {
				add(sum, sum, terms, nil, 0)
				continue
			}
			for i, count := range counts {
				if m.step < count {
					sum[i] += terms[i]
				}
			}
		}
	}
}
