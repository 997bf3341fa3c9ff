package problems_test

import (
	"context"
	"fmt"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/problems"
)

func ExampleRegister() {
	problems.Register(problems.Problem{
		Name:    "bowl",
		Summary: "the squared distance from a point, in three variables",
		Options: []problems.Option{{Name: "centre", Takes: "number", Default: "1", Help: "each coordinate of the minimiser"}},
		Load: func(request problems.Request) (*problems.Instance, error) {
			centre := request.Options.Float("centre", 1)
			evaluate := func(x, g []float64) (f float64) {
				for i := range x {
					f += (x[i] - centre) * (x[i] - centre)
					if g != nil {
						g[i] = 2 * (x[i] - centre)
					}
				}
				return f
			}
			return &problems.Instance{N: 3, L: 2, OnHost: true, Bind: func(b *backends.Backend) (*problems.Objective, error) {
				return problems.OnHost(b, 3, evaluate), nil
			}}, nil
		},
	})

	var solver bench.Solver
	defer solver.Close()
	result, err := solver.Solve(context.Background(), bench.Task{Problem: "bowl:centre=4", Method: "gd", KeepPoint: true})
	fmt.Println(result.Point, result.Record.Verdict, err)
	// Output: [4 4 4] local-min <nil>
}
