package problems

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
)

func init() {
	Register(Problem{
		Name:    "tail",
		Summary: "sum (1 + x_i^2)^(-p/2)/p from x = 1: bounded below, with no minimum, so that no method converges linearly",
		Source:  "this project",
		Options: []Option{{Name: "p", Takes: "fraction", Default: "0.1", Help: "gradient descent needs about eps^-(2+p)/(1+p) steps"}},
		Load:    loadTail,
	})
}

// loadTail has constants that hold everywhere. A term's second and fourth derivatives are
// largest at 0, and its third is (2+p) x (3 - (1+p) x^2) (1 + x^2)^(-3-p/2).
func loadTail(request Request) (*Instance, error) {
	n, err := request.dimension(2, 1)
	if err != nil {
		return nil, err
	}
	p := request.Options.Float("p", 0.1)
	return &Instance{
		N: n, L: 1, Rho: 0.73 * (2 + p), L3: 3 * (2 + p), Minimum: new(0.0),
		Bind: func(b *backends.Backend) (*Objective, error) {
			formula := step.NewFormula(b, "tail", p)
			formula.Scale = 1 / p
			objective := fromFormula(formula)
			objective.Start = func(x *backends.Vector, _ *backends.Random) { b.Fill(x, 1) }
			return objective, nil
		},
	}, nil
}
