package elaborate

import (
	"math"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/formula/syntax"
)

// mean is a mean over a fixed range, which mini-batches could sample.
type mean struct {
	indices   []*model.Expr
	term, sum *model.Expr
}

// sum returns a sum or a mean, over ranges or over a whole array.
func (e *elaborator) sum(n *syntax.Node) *model.Expr {
	var indices []*model.Expr
	var term *model.Expr
	inside := e.Bool(true)
	if len(n.Ranges) == 0 {
		indices, term = e.everyElement(e.array(n.Args[0]))
	} else {
		indices, inside, term = e.generated(n)
	}
	sum := e.Sum(indices, e.Where(inside, term))
	if n.Text == "sum" {
		return sum
	}
	terms := e.Sum(indices, e.Where(inside, e.Int(1)))
	if terms.Is(0) && !e.inside.Is(0) {
		e.Fail(n.Place, "this mean has no terms")
	}
	if inside.Is(1) {
		e.means = append(e.means, mean{indices, term, sum})
	}
	return e.Div(sum, terms)
}

// generated returns the indices of "term for ranges if filter", and which of their values it takes.
func (e *elaborator) generated(n *syntax.Node) (indices []*model.Expr, inside, term *model.Expr) {
	defer e.scope()()
	inside = e.Bool(true)
	for _, r := range n.Ranges {
		first, stride, last := e.bounds(r)
		index, taken := e.enter(r.Name, first, stride, last)
		indices, inside = append(indices, index), e.And(inside, taken)
	}
	if n.Filter != nil {
		inside = e.And(inside, e.condition(n.Filter))
	}
	return indices, inside, e.where(inside, n.Args[0], e.number)
}

// array returns the meaning of a bare name that has elements.
func (e *elaborator) array(n *syntax.Node) *meaning {
	if n.Kind != syntax.Name {
		e.Fail(leftmost(n), `expected the name of an array, or in a sum "for i in 1:n" after this`)
	}
	m := e.lookUp(n.Word)
	if len(m.axes) == 0 || m.array == nil && m.value == nil {
		e.Fail(n.Place, "expected the name of an array, and %s is %s", n.Text, m.what)
	}
	return m
}

// everyElement returns new indices for an array's axes, and its element there.
func (e *elaborator) everyElement(m *meaning) (indices []*model.Expr, element *model.Expr) {
	for _, a := range m.axes {
		indices = append(indices, e.Index(a.index.Count))
	}
	return indices, e.element(m, indices)
}

// extreme returns the maximum or the minimum of an array of constants.
func (e *elaborator) extreme(n *syntax.Node) *model.Expr {
	m := e.array(n.Args[0])
	indices, element := e.everyElement(m)
	if element.Varies != model.Fixed || model.Terms(indices) == 0 {
		e.Fail(n.Place, "%s takes data or constants, with at least one element", n.Text)
	}
	r := element.Range
	if m.what != dataColumn { // whose range was measured when it was read
		r = model.RangeOf(e.host.Tabulate(indices, element)...)
	}
	if n.Text == "maximum" {
		return e.Number(r.Hi)
	}
	return e.Number(r.Lo)
}

// dot returns the inner product of two arrays or rows. A row of data times a vector is an element
// of one product for all rows; any other is a sum.
func (e *elaborator) dot(n *syntax.Node) *model.Expr {
	left, right := e.row(n.Args[0]), e.row(n.Args[1])
	if left.length() != right.length() {
		e.Fail(n.Place, "the lengths differ: %s has %d elements here, and %s has %d", left.name, left.length(), right.name, right.length())
	}
	if right.isOfMatrix() {
		left, right = right, left
	}
	if left.isOfMatrix() && len(right.leading) == 0 {
		return e.At(e.product(left.meaning, right.meaning), left.leading[0])
	}
	if left.isSamples() || right.isSamples() {
		e.Fail(n.Place, "a row of samples is multiplied with a whole array of one index")
	}
	j := e.Index(left.length())
	return e.Sum([]*model.Expr{j}, e.Mul(e.element(left.meaning, append(left.leading, j)), e.element(right.meaning, append(right.leading, j))))
}

// row is an array with all its subscripts but the last.
type row struct {
	*meaning
	name    string
	leading []*model.Expr
}

func (r row) length() int { return r.axes[len(r.leading)].index.Count }

func (r row) isOfMatrix() bool {
	return r.isSamples() || r.array != nil && len(r.axes) == 2 && r.array.Varies == model.Fixed && r.array.Size > 0 && r.array.Size <= math.MaxInt32
}

func (e *elaborator) row(n *syntax.Node) row {
	if n.Kind != syntax.Name && n.Kind != syntax.Subscript {
		e.Fail(leftmost(n), "dot takes arrays by name, or rows such as A[i]; name this one with let")
	}
	r := row{meaning: e.lookUp(n.Word), name: n.Text}
	if len(r.axes) != len(n.Args)+1 {
		e.Fail(n.Place, "dot takes an array with all its indices but the last, and %s has %s", n.Text, count(len(r.axes), "index", "indices"))
	}
	for i, arg := range n.Args {
		r.leading = append(r.leading, e.offset(r.meaning, i, n.Text, arg))
	}
	return r
}

func (e *elaborator) product(matrix, vector *meaning) *model.Array {
	if matrix.matrix == nil {
		matrix.matrix = &model.Matrix{Rows: matrix.axes[0].index.Count, Cols: matrix.axes[1].index.Count, Dense: matrix.array}
	}
	if matrix.products == nil {
		matrix.products = map[*meaning]*model.Array{}
	}
	if matrix.products[vector] == nil {
		matrix.products[vector] = e.Multiply(model.Product{Matrix: matrix.matrix, Vector: e.Tabulate(e.everyElement(vector))})
	}
	return matrix.products[vector]
}
