package lower

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/formula/derive"
	"example.com/saddlebench/internal/formula/model"
)

// schedule gives each array that a call computes the earliest round that it can have.
type schedule struct {
	// inputs are the arrays that the call reads and does not compute.
	inputs, computed []*model.Array
	rounds           map[*model.Array]int
	ready            map[*model.Expr]int
}

func newSchedule(values []*model.Expr) *schedule {
	s := &schedule{rounds: map[*model.Array]int{}, ready: map[*model.Expr]int{}}
	s.after(values)
	return s
}

// after returns the last round that any of the values waits for.
func (s *schedule) after(values []*model.Expr) (round int) {
	for _, e := range values {
		ready, known := s.ready[e]
		if !known {
			ready = s.after(e.Args)
			if e.Kind == model.Element {
				ready = max(ready, s.round(e.Array))
			}
			s.ready[e] = ready
		}
		round = max(round, ready)
	}
	return round
}

func (s *schedule) round(a *model.Array) int {
	round, known := s.rounds[a]
	if known || a == nil {
		return round
	}
	if original, _ := viewOf(a); original != nil {
		return s.round(original)
	}
	if a.Varies != model.Active || a.Source == nil {
		s.rounds[a], s.inputs = 0, append(s.inputs, a)
		return 0
	}
	if p, ok := a.Source.(model.Product); ok {
		round = max(s.round(p.Vector), s.round(p.Rows))
	} else {
		_, values := definition(a)
		round = s.after(values)
	}
	s.rounds[a], s.computed = round+1, append(s.computed, a)
	return round + 1
}

// operations joins the arrays of one round and one length into a pass, which then computes their
// common parts once.
func (s *schedule) operations() (operations []*Operation) {
	slices.SortStableFunc(s.computed, func(a, b *model.Array) int { return s.rounds[a] - s.rounds[b] })
	var clearings []*Operation
	for _, a := range s.computed {
		if p, ok := a.Source.(model.Product); ok {
			operations = append(operations, &Operation{Product: &p, Result: a, arrays: []*model.Array{a}})
			continue
		}
		element, _ := definition(a)
		_, isTotal := a.Source.(derive.Total)
		at := slices.IndexFunc(operations, func(op *Operation) bool {
			return op.element == element && op.round == s.rounds[a] && (!isTotal || len(op.totals) < expr.MaxSums)
		})
		if at < 0 {
			at, operations = len(operations), append(operations, &Operation{element: element, round: s.rounds[a]})
		}
		if op := operations[at]; isTotal {
			op.totals = append(op.totals, a)
		} else {
			op.arrays = append(op.arrays, a)
		}
		if _, ok := a.Source.(derive.Scattered); ok {
			clearings = append(clearings, &Operation{Result: a, arrays: []*model.Array{a}})
		}
	}
	return append(clearings, operations...)
}
