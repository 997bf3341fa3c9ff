// Command custom is saddlebench with a method and a problem of its own, and one of gonum's methods.
// Every subcommand, suite and report works with them:
//
//	go run ./examples/custom solve --problem styblinski-tang --method barzilai-borwein --n 1e4
//	go run ./examples/custom run examples/custom/custom.toml
package main

import (
	"cmp"

	"gonum.org/v1/gonum/optimize"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/cmd/saddlebench/cli"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

func init() {
	methods.Register(methods.Method{
		Name:    "barzilai-borwein",
		Summary: "gradient steps whose length comes from the last change in the gradient",
		Source:  "Barzilai and Borwein (1988), Two-point step size gradient methods",
		Options: []methods.Option{{Name: "eta", Takes: "positive", Default: "0.01", Help: "the first step size, and that after negative curvature"}},
		Vectors: methods.Holds(3),
		Solve:   barzilaiBorwein,
	})
	methods.Register(methods.FromGonum(
		methods.Method{Name: "fletcher-reeves", Summary: "gonum's conjugate gradients with Fletcher and Reeves's update"},
		func(*methods.Run) optimize.Method { return &optimize.CG{Variant: &optimize.FletcherReeves{}} },
	))
	problems.Register(problems.Problem{
		Name:    "styblinski-tang",
		Summary: "sum (x_i^4 - 16 x_i^2 + 5 x_i)/2, from a random point near its local maximum",
		Source:  "Styblinski and Tang (1990)",
		Load:    loadStyblinskiTang,
	})
}

func main() { cli.Main() }

// barzilaiBorwein is written against the backend, so it runs on a GPU as it stands.
func barzilaiBorwein(r *methods.Run) methods.Status {
	cautious, g, previous := r.Float("eta", 0.01), r.Vector(), r.Vector()
	eta, at := cautious, r.Gradient(r.X, g)
	for at.Norm > r.Eps {
		r.Combine(r.X, r.X.Times(1), g.Times(-eta))
		r.Iterate()
		g.Swap(previous)
		squared := at.Norm * at.Norm
		at = r.Gradient(r.X, g)
		if eta *= squared / (squared - r.Dot(g, previous)); !(eta > 0) {
			eta = cautious
			r.Event("restart")
		}
	}
	return methods.FirstOrder
}

func loadStyblinskiTang(request problems.Request) (*problems.Instance, error) {
	n := cmp.Or(request.N, 100)
	return &problems.Instance{N: n, OnHost: true, Bind: func(b *backends.Backend) (*problems.Objective, error) {
		objective := problems.OnHost(b, n, styblinskiTang)
		objective.Start = func(x *backends.Vector, random *backends.Random) { b.Normal(x, 1, random) }
		return objective, nil
	}}, nil
}

func styblinskiTang(x, g []float64) (f float64) {
	for i, x := range x {
		f += ((x*x-16)*x + 5) * x / 2
		if g != nil {
			g[i] = (2*x*x-16)*x + 2.5
		}
	}
	return f
}
