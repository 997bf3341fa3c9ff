package main

import (
	"context"
	"fmt"
	"log"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
)

// probe is PROBE of ../job.py.
const probe = 1e-3

// firstOffset gives the peers the random vector from which a finder starts.
func (j job) firstOffset() (trial, func()) {
	b := must(backends.Open("cpu", backends.Config{}))
	return func(bool) outcome {
		offset := b.New(j.N)
		b.Sphere(offset, probe, new(backends.NewRandom(seed, methodStream)))
		return outcome{vector: offset.Host()}
	}, func() { check(b.Close()) }
}

// finderSteps times the steps of a search as the difference between two runs that are cut short, which
// leaves out its first gradient and its random start. Only a search that runs to its end gives the curvature.
func (j job) finderSteps(solver *bench.Solver) trial {
	task := bench.Task{
		Problem: j.problem(), N: j.N, Seed: seed, SkipCurvature: true, Start: j.start(),
		Method: fmt.Sprintf("find:finder=%s,eta=%v,probe=%v,finder-steps=%d,early=off,rho=1", j.Work, j.Eta, probe, j.Steps),
	}
	if j.Work == "accelerated-power" {
		task.Method += fmt.Sprint(",finder-theta=", j.Theta)
	}
	secondsFor := func(steps int) float64 {
		cut := task
		cut.Limits.MaxIters = new(int64(steps))
		r := must(solver.Solve(context.Background(), cut)).Record
		if r.Iterations != int64(steps) {
			log.Fatalf("%s did other work than its peers: %s (%s) after %d steps", task.Method, r.Status, r.Message, r.Iterations)
		}
		return r.Seconds
	}
	return func(keep bool) outcome {
		result := outcome{Seconds: secondsFor(j.Steps) - secondsFor(j.Skip)}
		if keep {
			result.Values = map[string]float64{"curvature": float64(must(solver.Solve(context.Background(), task)).Record.Metrics["curvature"])}
		}
		return result
	}
}
