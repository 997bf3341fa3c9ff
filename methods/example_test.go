package methods_test

import (
	"context"
	"fmt"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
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
	f := methods.Finders()[0]
	fmt.Println(f.Name, f.Vectors)
	// Output: accelerated-power 4
}

// show prints the outcome of one run.
func show(task bench.Task) {
	var solver bench.Solver
	defer solver.Close()
	result, err := solver.Solve(context.Background(), task)
	r := result.Record
	fmt.Printf("%s: %s, %s; samples %t, searches %t, error %v\n", task.Method, r.Status, r.Verdict, r.Samples > 0, r.SearchCalls > 0, err)
}

// A stochastic method draws a Sample, and may use it at several points. The harness counts the samples.
func ExampleRun_Sample() {
	methods.Register(methods.Method{
		Name:    "growing-batch",
		Summary: "SGD whose batch doubles whenever two batches disagree",
		Vectors: methods.Holds(3),
		Solve: func(r *methods.Run) methods.Status {
			g, other := r.Vector(), r.Vector()
			for size := 1; ; r.Iterate() {
				at := r.SampledGradient(r.Sample(size), r.X, g)
				r.SampledGradient(r.Sample(size), r.X, other)
				if r.Distance(g, other) > at.Norm {
					size *= 2
				} else if at.Norm <= r.Eps/2 {
					return methods.OwnRule
				}
				r.Combine(r.X, r.X.Times(1), g.Times(-0.5/r.L()))
			}
		},
	})

	show(bench.Task{Problem: "quartic:noise=0.1", Method: "growing-batch", N: 50, Limits: record.Limits{Eps: 1e-4}})
	// Output: growing-batch: first-order, local-min; samples true, searches false, error <nil>
}

// A method that names a Finder takes the options of a search, and so works with every finder.
func ExampleRun_Escape() {
	methods.Register(methods.Method{
		Name:    "escaping",
		Summary: "gradient descent that leaves saddles",
		Finder:  "lanczos",
		Vectors: methods.Holds(2),
		Solve: func(r *methods.Run) methods.Status {
			g := r.Vector()
			for {
				if at := r.Gradient(r.X, g); at.Norm > r.Eps {
					r.Combine(r.X, r.X.Times(1), g.Times(-1/r.L()))
					r.Iterate()
				} else if !r.Escape(at, g) {
					return methods.SecondOrder
				}
			}
		},
	})

	show(bench.Task{Problem: "spread", Method: "escaping"})
	show(bench.Task{Problem: "spread", Method: "escaping:finder=neon+,nc-step=search"})
	// Output:
	// escaping: second-order, local-min; samples false, searches true, error <nil>
	// escaping:finder=neon+,nc-step=search: second-order, local-min; samples false, searches true, error <nil>
}

// A registered finder serves every method that takes one, the stochastic ones too.
func ExampleRegisterFinder() {
	methods.RegisterFinder(methods.Finder{
		Name:    "rayleigh",
		Summary: "gradient descent on the Rayleigh quotient",
		Vectors: 1,
		Propose: func(p *methods.Probe, v *backends.Vector) bool {
			hv := p.Vector()
			p.Sphere(v, 1, p.Random)
			for range p.Steps(30 * p.L / p.Gamma) {
				p.Product(v, hv)
				q := p.Dot(v, hv)
				if q <= -p.Gamma/2 {
					return true
				}
				p.Combine(v, v.Times(1+q/(2*p.L)), hv.Times(-1/(2*p.L)))
				p.Combine(v, v.Times(1/p.Norm(v)))
			}
			return false
		},
	})

	task := bench.Task{Problem: "spread:noise=1e-4", N: 50, Limits: record.Limits{Eps: 2e-5}}
	for _, task.Method = range []string{"ancgd:finder=rayleigh", "sncgd:finder=rayleigh"} {
		show(task)
	}
	// Output:
	// ancgd:finder=rayleigh: second-order, local-min; samples false, searches true, error <nil>
	// sncgd:finder=rayleigh: second-order, local-min; samples true, searches true, error <nil>
}

// A rule is an element-wise step, which shares one sweep over memory with the gradient. This is RMSProp.
func ExampleNewRule() {
	rule := methods.NewRule("rmsprop", `
		vectors x, g, next, v
		scalars rate
		v = 0.99*v + 0.01*g^2
		next = x - rate*g/(sqrt(v) + 0.01)
	`)
	methods.Register(methods.Method{
		Name:    "rmsprop",
		Vectors: methods.Holds(3),
		Solve: func(r *methods.Run) methods.Status {
			next, v := r.Vector(), r.Vector()
			vectors := []*backends.Vector{r.X, next, next, v} // next also has room for the gradient
			for r.Fill(v, 0); ; r.Iterate() {
				if at, _ := r.GradientApply(rule, vectors, 0.01); at.Norm <= r.Eps {
					return methods.FirstOrder
				}
				r.X.Swap(next)
			}
		},
	})

	show(bench.Task{Problem: "quartic:perturb=0.1", Method: "rmsprop", N: 10})
	// Output: rmsprop: first-order, local-min; samples false, searches false, error <nil>
}
