package main

import (
	"math"
	"strconv"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/problems"
	_ "example.com/saddlebench/problems/networks"
)

// The streams of a seed, as package bench numbers them. Were they to change, the results would disagree.
const instanceStream, methodStream = 1, 3

func (j job) bind() (b *backends.Backend, objective *problems.Objective, release func()) {
	problem, given := must(problems.Find(j.problem())), map[string]string{}
	if j.Problem == "mlp" || j.Problem == "convnet" {
		given["hidden"], given["rows"], given["precision"] = j.Hidden, strconv.Itoa(j.Images), j.Precision
	}
	if j.Problem == "mlp" {
		given["engine"] = j.Engine
	}
	instance := must(problem.Load(problems.Request{
		N: j.N, Data: j.Data, Options: must(option.Check(problem.Options, given)),
		Random: backends.NewRandom(seed, instanceStream), Cache: new(problems.Cache),
	}))
	b = must(backends.Open("cpu", backends.Config{}))
	objective = must(instance.Bind(b))
	return b, objective, func() {
		if objective.Close != nil {
			objective.Close()
		}
		check(b.Close())
	}
}

func (j job) gradients() (trial, func()) {
	b, objective, release := j.bind()
	x, v, g, random := b.New(j.N), b.New(j.N), b.New(j.N), backends.NewRandom(seed, 0)
	b.Normal(v, 1, &random)
	if b.Normal(x, 0.1, &random); j.Folder != "" {
		b.Upload(x, j.start())
	}
	return func(bool) outcome {
		f, started := 0.0, time.Now()
		for range j.Steps {
			if j.Work == "hessian" {
				objective.Hessian(x, v, g, 0)
			} else {
				f, _ = objective.Gradient(x, g)
			}
		}
		return outcome{time.Since(started).Seconds(), map[string]float64{"f": f}, g.Host()}
	}, release
}

// normal gives the peers the vector w = e_0 - u of spread's reflection. The gradient is linear
// but for u (u.x)^3/4, so g(2x) - 2g(x) has the signs of u, or of -u. The instance's first draw
// has that of u_0.
func (j job) normal() (trial, func()) {
	b, objective, release := j.bind()
	return func(bool) outcome {
		x, near, far, root := b.New(j.N), b.New(j.N), b.New(j.N), math.Sqrt(float64(j.N))
		random := backends.NewRandom(seed, instanceStream)
		x.Host()[0] = math.Copysign(root, float64(int64(random.Uint64()))) // so that u.x = 1
		objective.Gradient(x, near)
		x.Host()[0] *= 2
		objective.Gradient(x, far)
		w := make([]float64, j.N)
		for i := range w {
			w[i] = -math.Copysign(1/root, far.Host()[i]-2*near.Host()[i])
		}
		w[0]++
		return outcome{vector: w}
	}, release
}
