package methods

import (
	"math"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
)

// secant is a step s = size*d and the change y in the gradient over it.
type secant struct {
	d, y *vector
	// dy is d.y.
	size, dy float64
}

// pair is a secant with the inner products that the two-loop recursion needs. It is in terms of
// d, not s, which saves scaling a vector.
type pair struct {
	secant
	change float64 // |y|
	// slot is the pair's place in the others' tables.
	slot int
	// dg and yg are products with the current gradient, and dys and yys with the y of each pair.
	// Of dys, only those with newer pairs are known.
	dg, yg   float64
	dys, yys []float64
	// first and second are the weights of y and d from the two loops.
	first, second float64
}

// pairs is the memory of L-BFGS. Only two things touch its vectors: one pass for their products
// with a new gradient, and one that sums them into a direction.
type pairs struct {
	run *Run
	// kept runs from the oldest to the newest. The unused pairs lie beyond its length.
	kept    []*pair
	vectors []*vector
	dots    []float64
	terms   []backends.Term
	// dSquared and ySquared are the squared norms of the next secant's vectors. On a GPU they come
	// back with the products of its update.
	dSquared, ySquared float64
}

func (r *Run) newPairs(most int) *pairs {
	p := &pairs{
		run: r, kept: make([]*pair, most),
		vectors: make([]*vector, 0, 2*most), dots: make([]float64, 2*most), terms: make([]backends.Term, 0, 2*most+1),
	}
	for i := range p.kept {
		p.kept[i] = &pair{secant: secant{d: r.Vector(), y: r.Vector()}, slot: i, dys: make([]float64, most), yys: make([]float64, most)}
	}
	p.clear()
	return p
}

func (p *pairs) clear()      { p.kept = p.kept[:0] }
func (p *pairs) empty() bool { return len(p.kept) == 0 }

// update takes in the new gradient g and the secant that led to it, whose vectors it exchanges
// for free ones. The secant's y still holds the gradient before.
func (p *pairs) update(g *vector, s secant) {
	var newest *pair
	if s.dy > 0 { // nearly always it is then kept
		device.Together(p.run.Backend, g.Len(), func() {
			p.run.CombineLater(&p.ySquared, s.y, g.Times(1), s.y.Times(-1))
			p.multiply(g, p.kept[max(0, len(p.kept)+1-cap(p.kept)):], s.d, s.y)
		})
		if change := math.Sqrt(p.ySquared); s.dy > 1e-10*math.Sqrt(p.dSquared)*change {
			newest = p.add(s, change)
		}
	}
	if newest == nil {
		p.multiply(g, p.kept)
	}
	for i, each := range p.kept {
		dg, yg := p.dots[2*i], p.dots[2*i+1]
		if newest != nil && each != newest { // its y is g less the gradient before
			each.dys[newest.slot], each.yys[newest.slot], newest.yys[each.slot] = dg-each.dg, yg-each.yg, yg-each.yg
		}
		each.dg, each.yg = dg, yg
	}
}

// multiply takes the products of g with the vectors of some pairs, and then with the others.
func (p *pairs) multiply(g *vector, some []*pair, others ...*vector) {
	p.vectors = p.vectors[:0]
	for _, each := range some {
		p.vectors = append(p.vectors, each.d, each.y)
	}
	p.run.Dots(p.dots, g, append(p.vectors, others...)...)
}

func (p *pairs) add(s secant, change float64) *pair {
	if len(p.kept) == cap(p.kept) {
		oldest := p.kept[0]
		p.kept[copy(p.kept, p.kept[1:])] = oldest
	} else {
		p.kept = p.kept[:len(p.kept)+1]
	}
	newest := p.kept[len(p.kept)-1]
	newest.d.Swap(s.d)
	newest.y.Swap(s.y)
	s.d, s.y = newest.d, newest.y
	newest.secant, newest.change, newest.yys[newest.slot] = s, change, square(change)
	return newest
}

// direction sets d to -Hg, where g is the gradient of the last update and has that norm. It
// returns g.d.
func (p *pairs) direction(d, g *vector, norm float64) (slope float64) {
	scale := 1 / max(1, norm)
	if !p.empty() {
		newest := p.kept[len(p.kept)-1]
		scale = newest.size * newest.dy / square(newest.change)
	}
	// The first loop gives q = g - sum(first*y).
	for i, each := range slices.Backward(p.kept) {
		dq := each.dg
		for _, newer := range p.kept[i+1:] {
			dq -= float64(newer.first * each.dys[newer.slot])
		}
		each.first = dq / each.dy
	}
	// The second gives Hg = scale*q + sum(second*d).
	p.terms, slope = append(p.terms[:0], g.Times(-scale)), -scale*norm*norm
	for i, each := range p.kept {
		yq := each.yg
		for _, other := range p.kept {
			yq -= float64(other.first * each.yys[other.slot])
		}
		yr := scale * yq
		for _, older := range p.kept[:i] {
			yr += float64(older.second * older.dys[each.slot])
		}
		each.second = float64(each.size*each.first) - yr/each.dy
		p.terms = append(p.terms, each.y.Times(scale*each.first), each.d.Times(-each.second))
		slope += float64(scale*each.first*each.yg) - float64(each.second*each.dg)
	}
	p.run.CombineLater(&p.dSquared, d, p.terms...)
	return slope
}
