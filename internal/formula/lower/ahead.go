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
	rowStepsAhead  = 3
	dataStepsAhead = 16
)

// lookAhead has the reads of a pass that carry a hint.
type lookAhead map[arrayPlace]wanted

// wanted is the element that a read asks for: the one that it reads some steps on, or one past that.
type wanted struct {
	step        *model.Expr
	steps, past int
}

type arrayPlace struct {
	array    *model.Array
	position *model.Expr
}

// newLookAhead hints at as few reads of a row as reach all its lines: the first, the last, and one in each line between.
func newLookAhead(element *model.Expr, roots []*model.Expr) lookAhead {
	l := lookAhead{}
	for _, row := range farRows(roots) {
		slices.SortFunc(row, func(a, b *model.Expr) int { return columnOf(a) - columnOf(b) })
		want := wanted{step: stepOf(row[0], element), steps: dataStepsAhead}
		if row[0].Varies == model.Active {
			want.steps = rowStepsAhead
		}
		hinted := 0 // the last column with a hint
		for k, read := range row {
			if k > 0 && k == len(row)-1 { // a target loads a row two columns at a time
				want.past = (columnOf(read) - columnOf(row[0]) + 1) % 2
			}
			if k == 0 || k == len(row)-1 || columnOf(row[k+1])+1 > hinted+lineValues {
				l[arrayPlace{read.Array, read.Args[0]}], hinted = want, columnOf(read)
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

// hint returns the position that a read asks for, plus a shift, if it carries a hint. Load reads without hints.
func (l lookAhead) hint(e *emitter, load loader, a *model.Array, position *model.Expr, shift int) (soon expr.Float, hinted bool) {
	want, hinted := l[arrayPlace{a, position}]
	if !hinted {
		return soon, false
	}
	later := newEmitter(e.k, e.element, nil)
	later.load, later.values[want.step] = load, e.values[want.step].Add(want.steps)
	return later.linear(position, shift+want.past), true
}
