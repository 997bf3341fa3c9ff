package methods_test

import (
	"slices"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
)

// A control is fair only if it takes the very steps of the method that it stands for.
func TestAttemptTakesTheStepsOfTheRealMethods(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for attempt, method := range map[string]string{
		"by=pgd":                    "pgd:wait=40",
		"by=psgd":                   "psgd:batch=32",
		"by=pagd,gamma=1":           "pagd:wait=40,gamma=1",
		"by=pagd,gamma=1,reset=off": "pagd:wait=40,gamma=1,reset=off",
	} {
		for seed := range uint64(5) {
			end := func(spec string, limits record.Limits) []record.Float {
				result, err := solver.Solve(t.Context(), bench.Task{
					Problem: "plane-quartic", Method: spec + ",eta=0.05,radius=0.1", Backend: "cpu", Seed: seed, Limits: limits,
				})
				if err != nil || result.Record.Iterations != 40 {
					t.Fatalf("%s: %v, %+v", spec, err, result.Record)
				}
				return result.Record.Point
			}
			got, want := end("attempt:steps=40,line=off,"+attempt, record.Limits{}), end(method, record.Limits{MaxIters: new(int64(40))})
			if !slices.Equal(got, want) || got[0] == 0 {
				t.Errorf("attempt:%s ends at %v, and %s at %v", attempt, got, method, want)
			}
		}
	}
}
