//go:build gpu

package cuda_test

import (
	"testing"

	"example.com/saddlebench/bench"
	_ "example.com/saddlebench/problems/networks"
)

// Sums come back without a copy, so any copy in the stand-in's log is of a vector.
func TestOnlyScalarsOfALoweredGraphCrossTheBus(t *testing.T) {
	const from, to = 1, 3
	solver := newSolver(t)
	for _, problem := range []string{
		"convnet:pixels=49,rows=5,channels=2x2,filter=2,activation=tanh,decay=0.01", "autoencoder:pixels=7,rows=5,hidden=3", "mlp:engine=graph,pixels=7,rows=5,hidden=3",
	} {
		for _, precision := range []string{"float64", "float32"} {
			// These take whole gradients, mini-batches of fewer and of more than all rows, and Hessian products.
			for _, method := range []string{"gd:eta=0.01", "adam:batch=3", "sgd:eta=0.01,batch=7", "trust-region"} {
				task := bench.Task{Problem: problem + ",precision=" + precision, Method: method, Seed: 1}
				if seen, iterations := inLoop(t, solver, task, from, to); iterations != to-from || seen.launches <= 0 || seen.copies != 0 || seen.allocations != 0 {
					t.Errorf("%s on %s: %d iterations took %+v", method, task.Problem, iterations, seen)
				}
			}
		}
	}
}
