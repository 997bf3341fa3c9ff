package methods

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/formula/elaborate"
	"example.com/saddlebench/internal/formula/lower"
	"example.com/saddlebench/internal/formula/syntax"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

// Rule is an element-wise step of a method's own. It is compiled for whichever backend a run has,
// off the clock, and takes one sweep over memory.
type Rule struct{ kernel *kernels.Kernel }

// NewRule reads a step in the notation of formulas, such as
//
//	vectors x, g, next, v
//	scalars rate, decay
//	v = decay*v + (1 - decay)*g^2
//	next = x - rate*g/(sqrt(v) + 1e-8)
//	return sum((next - x)^2)
//
// The statements act in order, and "let" names a part. Make a rule once, in a package's variable:
// NewRule panics at a mistake, with its line and column.
func NewRule(name, text string) *Rule {
	rule, err := readRule(name, text)
	if err != nil {
		panic(err)
	}
	compiler.Expect(rule.kernel)
	return rule
}

func readRule(name, text string) (*Rule, error) {
	file, err := syntax.Parse(name, text, syntax.Step)
	if err != nil {
		return nil, err
	}
	elementWise, err := elaborate.ElementWise(file)
	if err != nil {
		return nil, err
	}
	definition, err := lower.Step(name, elementWise)
	if err != nil {
		return nil, err
	}
	return &Rule{compiler.New(definition)}, nil
}

// application returns the run's own copy of the arguments, which keeps the caller's off the heap.
func (r *Run) application(rule *Rule, vectors []*backends.Vector, scalars []float64) *step.Application {
	a := &r.own
	a.Kernel, a.Vectors, a.Scalars = rule.kernel, append(a.Vectors[:0], vectors...), append(a.Scalars[:0], scalars...)
	return a
}

// Apply takes a rule's step. The vectors and scalars come in the order in which the rule declares
// them. It returns the rule's sums, which are valid until the next step.
func (r *Run) Apply(rule *Rule, vectors []*backends.Vector, scalars ...float64) []float64 {
	a := r.application(rule, vectors, scalars)
	a.Apply(r.Backend)
	return a.Sums[:len(rule.kernel.Sums)]
}

// GradientApply is Gradient(vectors[0], vectors[1]) and then Apply, for one gradient call. Where the
// problem allows, both are one sweep, so the second vector's contents are arbitrary afterwards. That
// vector may also serve as one that the rule only assigns to. The rule assigns to neither of the first two.
// The norm is +Inf where its square overflows.
func (r *Run) GradientApply(rule *Rule, vectors []*backends.Vector, scalars ...float64) (Eval, []float64) {
	a := r.application(rule, vectors, scalars)
	a.CheckAsStep()
	r.ownStep.Own = a
	r.oracle.Step(vectors[0], &r.ownStep)
	return Eval{r.ownStep.F, math.Sqrt(r.ownStep.Squared)}, a.Sums[:len(rule.kernel.Sums)]
}
