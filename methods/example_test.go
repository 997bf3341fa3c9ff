package methods_test

import (
	"context"
	"fmt"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/methods"
)

// This is Polyak's heavy ball. The harness counts its calls, keeps its budget and judges its answer.
func ExampleRegister() {
	methods.Register(methods.Method{
		Name:    "polyak",
		Summary: "gradient descent that repeats a share of its last move",
		Options: []methods.Option{{Name: "momentum", Takes: "unit", Default: "0.8", Help: "that share"}},
		Vectors: methods.Holds(3),
		Solve: func(r *methods.Run) methods.Status {
			g, move := r.Vector(), r.Vector()
			eta, momentum := 1/r.L(), r.Float("momentum", 0.8)
			r.Fill(move, 0)
			for r.Gradient(r.X, g).Norm > r.Eps {
				r.Combine(move, move.Times(momentum), g.Times(-eta))
				r.Combine(r.X, r.X.Times(1), move.Times(1))
				r.Iterate()
			}
			return methods.FirstOrder
		},
	})

	var solver bench.Solver
	defer solver.Close()
	for _, problem := range []string{"quartic", "quartic:perturb=0.1"} {
		result, err := solver.Solve(context.Background(), bench.Task{Problem: problem, Method: "polyak:momentum=0.7", Seed: 1})
		fmt.Println(problem, result.Record.Verdict, err)
	}
	// Output:
	// quartic saddle <nil>
	// quartic:perturb=0.1 local-min <nil>
}

func ExampleFind() {
	m, err := methods.Find("pgd")
	fmt.Println(m.Summary, err)
	// Output: perturbed gradient descent <nil>
}

func ExampleFinders() {
	for _, f := range methods.Finders() {
		fmt.Print(f.Name, " ")
	}
	// Output: accelerated-power chebyshev lanczos neon neon+ oja power stochastic-power
}
