package lower

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/formula/model"
)

// A loop that reads a long array at indices from data would wait for memory at every step. So it
// works out those indices a second time, some steps ahead, and asks for their lines early. It asks
// for the data themselves earlier still, since a processor's own prefetching loses them among such reads.
const (
	// longestCached is the length of an array that the second level of cache can be expected to hold.
	longestCached  = 1 << 17
	lineValues     = 8
	rowStepsAhead  = 2
	dataStepsAhead = 10
)

// lookAhead has the reads of a pass that carry a hint, each with the step of its loop.
type lookAhead map[arrayPlace]*model.Expr

type arrayPlace struct {
	array    *model.Array
	position *model.Expr
}

// newLookAhead hints at as few reads of a row as reach all its lines: the first, the last, and one in each line between.
func newLookAhead(element *model.Expr, roots []*model.Expr) lookAhead {
	l := lookAhead{}
	for _, row := range farRows(roots) {
		slices.SortFunc(row, func(a, b *model.Expr) int { return columnOf(a) - columnOf(b) })
		last := row[0]
		for k, read := range row {
			if k == 0 || k == len(row)-1 || columnOf(row[k+1]) > columnOf(last)+lineValues {
				l[arrayPlace{read.Array, read.Args[0]}], last = stepOf(read, element), read
			}
		}
	}
	return l
}

// isSliced reports whether an expression reads data that lie in slices, through which a loop strides
// on into those of later elements.
func isSliced(e *model.Expr) bool {
	if e.Kind != model.Element || e.Varies == model.Active || len(e.Free) < 2 {
		return false
	}
	_, atoms, factors := e.Args[0].Form()
	at := slices.Index(factors, expr.Lanes)
	return at >= 0 && atoms[at].Kind == model.Index
}

// farRows returns the reads of long arrays that are sliced, or whose positions are. Those of one row differ by constants.
func farRows(roots []*model.Expr) (rows [][]*model.Expr) {
	for _, read := range model.Order(roots...) {
		if read.Kind != model.Element || read.Array.Size <= longestCached {
			continue
		}
		_, atoms, factors := read.Args[0].Form()
		if !isSliced(read) && !slices.ContainsFunc(atoms, isSliced) {
			continue
		}
		at := slices.IndexFunc(rows, func(row []*model.Expr) bool {
			_, itsAtoms, itsFactors := row[0].Args[0].Form()
			return row[0].Array == read.Array && slices.Equal(atoms, itsAtoms) && slices.Equal(factors, itsFactors)
		})
		if at < 0 {
			at, rows = len(rows), append(rows, nil)
		}
		rows[at] = append(rows[at], read)
	}
	return rows
}

func columnOf(read *model.Expr) int {
	constant, _, _ := read.Args[0].Form()
	return int(constant)
}

// stepOf returns the index of the loop that an expression is in.
func stepOf(e, element *model.Expr) *model.Expr {
	return e.Free[slices.IndexFunc(e.Free, func(index *model.Expr) bool { return index != element })]
}

// hint returns a read's position some steps on, plus a shift, if the read carries a hint. Load reads without hints.
func (l lookAhead) hint(e *emitter, load loader, a *model.Array, position *model.Expr, shift int) (soon expr.Float, hinted bool) {
	step, steps := l[arrayPlace{a, position}], rowStepsAhead
	if step == nil {
		return soon, false
	}
	if a.Varies != model.Active {
		steps = dataStepsAhead
	}
	later := newEmitter(e.k, e.element, nil)
	later.load, later.values[step] = load, e.values[step].Add(steps)
	return later.linear(position, shift), true
}
