package methods_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/methods"
)

var testRule = methods.NewRule("test", `
	vectors x, g, next, v
	scalars rate
	v = 0.9*v + 0.1*g^2
	next = x - rate*g/(sqrt(v) + 1e-8)
	return sum((next - x)^2)
`)

// The method test-rule notes all that its steps measure.
func init() {
	methods.Register(methods.Method{
		Name: "test-rule", Options: []methods.Option{{Name: "fused", Takes: "switch"}}, Vectors: methods.Holds(3),
		Solve: func(r *methods.Run) methods.Status {
			next, v := r.Vector(), r.Vector()
			vectors := []*backends.Vector{r.X, next, next, v}
			r.Fill(v, 0)
			for range 5 {
				if r.Switch("fused", false) {
					r.Note(fmt.Sprint(r.GradientApply(testRule, vectors, 0.01)))
				} else {
					r.Note(fmt.Sprint(r.Gradient(r.X, next), r.Apply(testRule, vectors, 0.01)))
				}
				r.X.Swap(next)
				r.Iterate()
			}
			return methods.OwnRule
		},
	})
}

func TestAFusedRuleHasTheSameBits(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for _, problem := range []string{"quartic:perturb=1", "spread:perturb=1", "genrose", "woods", "noncvxu2", wellName} {
		task := bench.Task{Problem: problem, Method: "test-rule:fused=on", N: 5004, SkipCurvature: true, KeepPoint: true}
		got := solve(t, &solver, task)
		task.Method = "test-rule"
		want := solve(t, &solver, task)
		if r := got.Record; r.Status != record.OwnRule || r.GradEvals != 5 || !slices.Equal(r.Notes, want.Record.Notes) || !slices.Equal(got.Point, want.Point) {
			t.Errorf("%s: %s %s with %q, want %q", problem, r.Status, r.Message, r.Notes, want.Record.Notes)
		}
	}
}

func TestAMistakeInARuleIsNamed(t *testing.T) {
	defer func() {
		if message := fmt.Sprint(recover()); !strings.Contains(message, "mine:2:9") || !strings.Contains(message, "rate") {
			t.Errorf("the message is %q", message)
		}
	}()
	methods.NewRule("mine", "vectors x, g\nx = x - rate*g")
}

func TestAMisusedRuleFailsItsRun(t *testing.T) {
	for want, vectors := range map[string]func(x, a, b *backends.Vector) []*backends.Vector{
		"takes 4 vectors":    func(x, a, _ *backends.Vector) []*backends.Vector { return []*backends.Vector{x, a} },
		"over its own point": func(x, a, b *backends.Vector) []*backends.Vector { return []*backends.Vector{x, a, x, b} },
		"hold the gradient":  func(x, a, b *backends.Vector) []*backends.Vector { return []*backends.Vector{x, a, b, a} },
	} {
		r := trial{spec: "test-rule", fn: saddle(), solve: func(r *methods.Run) methods.Status {
			r.GradientApply(testRule, vectors(r.X, r.Vector(), r.Vector()), 1)
			return methods.OwnRule
		}}.run(t).wantStatus("failed")
		r.want(strings.Contains(r.message, want), "the message is %q", r.message)
	}
}
