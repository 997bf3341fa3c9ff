package sif

import (
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/internal/formula/model"
)

// Limits on the work of reading: the statements that are carried out one by one, and the operations of checks.
const (
	mostWork     = 30_000_000
	mostHostWork = 5e9
)

// run carries out a file's statements with one setting of its parameters.
type run struct {
	*File
	*model.Model
	settings map[string]float64
	host     model.Evaluator
	// card is the statement under way, clock counts the rules and assignments, and work counts towards mostWork.
	card        *card
	clock, work int
	// loops are the open loops that run once, on a symbol. Stepping is set within one that runs pass by pass.
	loops    []*loop
	stepping bool
	// stepwise has the loops, by their lines, that are known to need running pass by pass.
	stepwise map[int]bool

	integers map[string]*scalar
	// reals has the real parameters that are literals as scalars, and the others as rules.
	reals      map[string]*scalar
	realArrays rules
	problem
}

// loop is a DO whose body is run once.
type loop struct {
	card                    *card
	index, inside, nonEmpty *model.Expr
	began                   int
	// read has the parameters whose values from before the loop its body has read.
	read    []parameterKey
	written []*scalar
}

// needsSteps is the panic that has the whole file run again, with the loop at that line run pass by pass.
type needsSteps int

func (r *run) goStepwise() { panic(needsSteps(r.loops[0].card.line)) }

// execute runs some statements and then finish. It starts again whenever a loop turns out to need running pass by pass.
func (f *File) execute(statements []*card, settings map[string]float64, finish func(r *run)) (err error) {
	stepwise := map[int]bool{}
	for again := true; again && err == nil; {
		r := &run{File: f, Model: model.New(), settings: settings, stepwise: stepwise, integers: map[string]*scalar{}, reals: map[string]*scalar{}, card: &card{line: 1}}
		r.host.Most = mostHostWork
		r.lower.otherwise, r.upper.otherwise = &value{number: unstated}, &value{number: unbounded}
		again, err = r.attempt(statements, finish)
	}
	return err
}

func (r *run) attempt(statements []*card, finish func(r *run)) (again bool, err error) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case needsSteps:
			again = true
			r.stepwise[int(value)] = true
		case model.TooLarge:
			err = &Error{r.path, r.card.line, value.Error()}
		case *Error:
			err = value
		default:
			panic(value)
		}
	}()
	for _, c := range statements {
		r.statement(c)
	}
	finish(r)
	return false, nil
}

func (r *run) spend(work int) {
	r.work += work
	if r.work > mostWork {
		panic(model.TooLarge(fmt.Sprintf("at this size the file takes more than the limit of %.0e statements, which must be carried out one by one", float64(mostWork))))
	}
}

func (r *run) statement(c *card) {
	r.card = c
	r.spend(1)
	switch {
	case c.code == "DO":
		r.loop(c)
	case isParameterCode(c.code):
		r.parameter(c)
	default:
		r.data(c)
	}
}

// mostInnerSteps bounds a loop that runs pass by pass within one that runs once.
const mostInnerSteps = 64

func (r *run) loop(c *card) {
	first, last, stride := r.integer(c, c.field[3]), r.integer(c, c.field[5]), value{number: 1}
	if c.stride != "" {
		stride = r.integer(c, c.stride)
	}
	if stride.expr != nil {
		r.goStepwise()
	}
	if stride.number == 0 {
		r.fail(c.line, "the loop's step is 0")
	}
	if r.stepping || r.stepwise[c.line] {
		if len(r.loops) > 0 && (first.expr != nil || last.expr != nil || (last.number-first.number)/stride.number > mostInnerSteps) {
			r.goStepwise()
		}
		r.steps(c, first.number, stride.number, last.number)
		return
	}
	from, to := r.expr(first), r.expr(last)
	if !from.Range.Whole || !to.Range.Whole {
		r.goStepwise()
	}
	index, counter, inside := r.Over(from, int(stride.number), to)
	if index.Count == 0 {
		return
	}
	l := &loop{card: c, index: index, inside: inside, nonEmpty: r.LessEq(r.Int(0), r.Scale(stride.number, r.Sub(to, from))), began: r.clock + 1}
	if index.Count == 1 {
		counter, l.inside = r.Substitute(counter, map[*model.Expr]*model.Expr{index: r.Int(0)}), l.nonEmpty
	}
	r.loops = append(r.loops, l)
	declared := r.variables.mark()
	r.setScalar(r.integers, parameterKey{family{base: c.field[2]}, true}, valueOf(counter))
	for _, inner := range c.body {
		r.statement(inner)
	}
	r.repeatVariables(l, declared)
	r.loops = r.loops[:len(r.loops)-1]
	r.leave(l, first.expr == nil && last.expr == nil)
}

// leave gives the parameters that a loop has set the values of its last pass. Where the passes
// depend on an outer loop that is not worked out, and reading one has the loops run step by step.
func (r *run) leave(l *loop, fixed bool) {
	for _, s := range l.written {
		if fixed && s.expr != nil {
			s.value = valueOf(r.Substitute(s.expr, map[*model.Expr]*model.Expr{l.index: r.Int(l.index.Count - 1)}))
		} else if !fixed {
			s.lostIn = r.loops[0].card.line
		}
	}
}

func (r *run) steps(c *card, first, stride, last float64) {
	passes := max(0, (last-first)/stride+1)
	if passes*float64(len(c.body)+1) > float64(mostWork-r.work) {
		r.spend(mostWork + 1)
	}
	defer func(was bool) { r.stepping = was }(r.stepping)
	r.stepping = true
	for pass := range int(passes) {
		r.spend(1)
		r.setScalar(r.integers, parameterKey{family{base: c.field[2]}, true}, value{number: first + float64(pass)*stride})
		for _, inner := range c.body {
			r.statement(inner)
		}
	}
}

// inside returns the condition under which the statement under way is carried out.
func (r *run) inside() *model.Expr {
	inside := r.Bool(true)
	for _, l := range r.loops {
		inside = r.And(inside, l.inside)
	}
	return inside
}

// record makes the statement under way a rule for a name. If it only sets the name, and does the
// same in every pass of an inner loop, that loop is left out.
func (r *run) record(t *rules, n name, v value, other name, adds bool) *rule {
	r.clock++
	one := &rule{order: r.clock, line: r.card.line, value: v, other: other}
	if len(r.loops) == 0 {
		t.add(n, one)
		return one
	}
	one.loop, one.inside = r.loops[0].card.line, r.Bool(true)
	uses := func(index *model.Expr) bool {
		return slices.ContainsFunc(append([]*model.Expr{r.expr(v), one.inside}, n.subscripts...), func(e *model.Expr) bool { return e.Uses(index) })
	}
	for _, l := range slices.Backward(r.loops) {
		if adds || uses(l.index) {
			one.indices, one.inside = slices.Insert(one.indices, 0, l.index), r.And(l.inside, one.inside)
		} else {
			one.inside = r.And(l.nonEmpty, one.inside)
		}
	}
	t.add(n, one)
	return one
}

// checkFound refuses a name that has no rule at some place where it is used. The message has %s for the name.
func (r *run) checkFound(line int, found, used *model.Expr, n name, message string) {
	if found.Is(1) {
		return
	}
	// Most rules cover a range, so that only the ends of the longest index are left to be counted through.
	if missing := r.And(used, r.Not(found)); len(missing.Free) > 0 {
		longest := slices.MaxFunc(missing.Free, func(a, b *model.Expr) int { return a.Count - b.Count })
		count := r.splitSum([]*model.Expr{longest}, r.Where(missing, r.Int(1)))
		if r.host.Value(r.Sum(count.Free, count)) == 0 {
			return
		}
	}
	if offence := r.Check(&r.host, r.Where(found, r.Int(1)), 1, 1, used); offence != nil {
		r.fail(line, "%s", strings.Replace(message, "%s", r.describe(n, offence), 1))
	}
}

// describe returns the literal that a name is at an offence.
func (r *run) describe(n name, offence *model.Offence) string {
	at := make([]int, len(n.subscripts))
	for i, subscript := range n.subscripts {
		at[i] = int(r.Substitute(subscript, offence.Indices).Range.Lo)
	}
	return literal(n.base, at)
}
