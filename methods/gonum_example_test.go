package methods_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/methods"
)

func ExampleFromGonum() {
	methods.Register(methods.FromGonum(
		methods.Method{Name: "example-bfgs", Summary: "gonum's dense BFGS"},
		func(*methods.Run) optimize.Method { return &optimize.BFGS{} },
	))

	var solver bench.Solver
	defer solver.Close()
	result, err := solver.Solve(context.Background(), bench.Task{Problem: "fletchcr", N: 4, Method: "example-bfgs", KeepPoint: true})
	fmt.Printf("%.3f %s %v\n", result.Point, result.Record.Verdict, err)
	// Output: [1.000 1.000 1.000 1.000] local-min <nil>
}
