package sif

import (
	"math"
	"slices"
)

// Bounds are read only to be refused. So a finite one is kept as the line that gave it, or else as one of these.
const (
	unbounded = 0
	// unstated stands for SIF's own bound of 0 from below.
	unstated = -1
)

// infinite is the size from which a bound is none.
const infinite = 1e20

// boundEffect is what a line does to one of a variable's two bounds.
type boundEffect int

const (
	keeps boundEffect = iota
	sets
	lifts
	// zeroes is MI's effect on the upper bound, which SIF has from the format MPS: unless the lower one is
	// lifted already, the upper becomes 0.
	zeroes
)

// boundCodes has the effects of each code on the lower and on the upper bound.
var boundCodes = map[string][2]boundEffect{
	"LO": {sets, keeps}, "XL": {sets, keeps}, "ZL": {sets, keeps},
	"UP": {keeps, sets}, "XU": {keeps, sets}, "ZU": {keeps, sets},
	"FX": {sets, sets}, "XX": {sets, sets}, "ZX": {sets, sets},
	"FR": {lifts, lifts}, "XR": {lifts, lifts},
	"MI": {lifts, zeroes}, "XM": {lifts, zeroes},
	"PL": {keeps, lifts}, "XP": {keeps, lifts},
}

func (r *run) bound(c *card) {
	effects, known := boundCodes[c.code]
	if !known {
		r.fail(c.line, "a line with the code %q cannot stand in the section %s", c.code, c.section)
	}
	if !r.isFirstSet(c) {
		return
	}
	arrays, _ := c.kind()
	n, line := r.name(c, 3, arrays), r.Int(c.line)
	if n.base != defaultName {
		r.position(c, n)
	}
	for side, t := range slices.Backward([]*rules{&r.lower, &r.upper}) {
		switch effects[side] {
		case sets:
			outwards := r.Scale(math.Copysign(1, float64(side)-0.5), r.expr(r.pairs(c, 0)[0].value))
			r.set(t, n, valueOf(r.Where(r.Less(outwards, r.Number(infinite)), line)))
		case lifts:
			r.set(t, n, value{number: unbounded})
		case zeroes:
			lower, _ := r.latest(&r.lower, n)
			upper, _ := r.latest(&r.upper, n)
			r.set(t, n, valueOf(r.Select(r.Equal(lower, r.Int(unbounded)), upper, line)))
		}
	}
}

// refuseBounds looks for a variable with a finite bound.
func (r *run) refuseBounds() {
	for _, d := range r.variables.declarations {
		for _, t := range []*rules{&r.lower, &r.upper} {
			line, _ := r.latest(t, d.name)
			offence := r.Check(&r.host, line, unbounded, unbounded, r.Bool(true))
			if offence == nil {
				continue
			}
			variable := r.describe(d.name, offence)
			if offence.Value == unstated {
				r.fail(d.line, "%s has SIF's default bound of 0 from below, and saddlebench solves unconstrained problems", variable)
			}
			r.fail(int(offence.Value), "%s has a bound, and saddlebench solves unconstrained problems", variable)
		}
	}
}
