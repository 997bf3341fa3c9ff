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

func ExampleFind() {
	_, err := problems.Find("quatric")
	fmt.Println(err)
	// Output: unknown problem "quatric"; did you mean "quartic"?
}

func ExampleCached() {
	var cache problems.Cache // a problem's Load has one in Request.Cache
	for range 2 {
		table, _ := problems.Cached(&cache, "table.txt", func() ([]float64, error) {
			fmt.Println("reading")
			return []float64{1, 2}, nil
		})
		fmt.Println(table)
	}
	// Output:
	// reading
	// [1 2]
	// [1 2]
}
