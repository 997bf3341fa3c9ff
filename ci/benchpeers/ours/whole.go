package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/kernels"
)

// A whole run of pgd goes from quartic's saddle to its minimum, and tests that with a second perturbation.
const (
	depth  = 0.01
	radius = 0.1
	wait   = 2000
	gain   = 1e-6
)

// repeat times whole runs, each of which returns its final f and its iterations.
func (j job) repeat(run func() (f float64, iterations int64)) trial {
	return func(bool) outcome {
		f, iterations, started := 0.0, int64(0), time.Now()
		for range j.Steps {
			f, iterations = run()
		}
		return outcome{Seconds: time.Since(started).Seconds(), Values: map[string]float64{"f": f, "iterations": float64(iterations)}}
	}
}

// wholeRuns times all of Solve: checking the task, allocating, the run, and measuring its answer.
func (j job) wholeRuns(solver *bench.Solver) trial {
	task := bench.Task{
		Problem: "quartic", Method: fmt.Sprintf("pgd:eta=%v,radius=%v,wait=%v,gain=%v", j.Eta, radius, wait, gain),
		N: j.N, Seed: seed, SkipCurvature: true,
	}
	return j.repeat(func() (float64, int64) {
		r := must(solver.Solve(context.Background(), task)).Record
		return float64(r.F), r.Iterations
	})
}

// plainRuns is the same run with no harness. It borrows only the perturbations, to take the same path.
func (j job) plainRuns() (trial, func()) {
	b := must(backends.Open("cpu", backends.Config{}))
	jump := b.New(j.N)
	return j.repeat(func() (float64, int64) {
		x, next, random := make([]float64, j.N), make([]float64, j.N), backends.NewRandom(seed, methodStream)
		for iterations := int64(0); ; {
			anchor, norm := plainStep(x, next, j.Eta)
			if norm > bench.DefaultEps {
				x, next, iterations = next, x, iterations+1
				continue
			}
			b.Ball(jump, radius, &random)
			for i, offset := range jump.Host() {
				x[i] += offset
			}
			for range wait {
				plainStep(x, next, j.Eta)
				x, next, iterations = next, x, iterations+1
			}
			if f, _ := plainStep(x, next, j.Eta); f > anchor-gain {
				return anchor, iterations
			}
		}
	}), func() { check(b.Close()) }
}

// plainStep returns f and the gradient's norm at x, and stores the step from there.
func plainStep(x, next []float64, eta float64) (f, norm float64) {
	head := x[0]
	slope := (head*head/4 - depth) * head
	f, squared := (head*head/16-depth/2)*head*head, slope*slope
	next = next[:len(x)]
	next[0] = head - eta*slope
	for i := 1; i < len(x); i++ {
		g := x[i]
		f, squared = f+0.5*g*g, squared+g*g
		if next[i] = g - eta*g; math.Abs(next[i]) < kernels.Negligible {
			next[i] = 0
		}
	}
	return f, math.Sqrt(squared)
}
