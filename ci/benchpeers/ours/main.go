// Command ours is the Go side of ci/peers: saddlebench itself, gonum's L-BFGS, or a plain loop.
// It prints its versions, and then answers each line of JSON with another.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/npy"
)

// job is described in ../job.py.
type job struct {
	Work, Problem        string
	N, Steps, Skip       int
	Eta, Theta           float64
	Hidden, Data, Folder string
	Precision, Engine    string
	Images               int
}

type outcome struct {
	Seconds float64            `json:"seconds"`
	Values  map[string]float64 `json:"values"`
	vector  []float64
}

// trial does a job once. It may leave out the vector unless keep is set.
type trial func(keep bool) outcome

const seed = 1

var role = flag.String("as", "saddlebench", "the contender: saddlebench, gonum or plain")

func main() {
	flag.Parse()
	var solver bench.Solver
	requests, replies := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	check(replies.Encode(describe(&solver)))
	var prepared job
	var run trial
	for release := func() {}; ; {
		var request struct {
			Job  job
			Save string
		}
		err := requests.Decode(&request)
		if errors.Is(err, io.EOF) {
			return
		}
		if check(err); request.Job != prepared {
			release()
			prepared = request.Job
			run, release = prepared.prepare(&solver)
		}
		result := run(request.Save != "")
		if request.Save != "" && result.vector != nil {
			check(npy.Write(request.Save, result.vector))
		}
		check(replies.Encode(result))
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func describe(solver *bench.Solver) string {
	if build, ok := debug.ReadBuildInfo(); ok && *role == "gonum" {
		at := slices.IndexFunc(build.Deps, func(m *debug.Module) bool { return m.Path == "gonum.org/v1/gonum" })
		return "gonum " + build.Deps[at].Version + ", as the method gonum-lbfgs on our objective"
	}
	p := must(solver.Provenance(bench.Task{Problem: "quartic", Method: "gd"}))
	return fmt.Sprintf("saddlebench %s (%s, %d threads), %s, on %s/%s, %s with %d cores", p.Code, p.InstructionSet, p.Threads, p.Go, p.OS, p.Arch, p.CPU, p.Cores)
}

func (j job) prepare(solver *bench.Solver) (run trial, release func()) {
	switch {
	case j.Work == "gradient" || j.Work == "hessian":
		return j.gradients()
	case j.Work == "normal":
		return j.normal()
	case j.Work == "offset":
		return j.firstOffset()
	case j.Work == "power" || j.Work == "accelerated-power":
		return j.finderSteps(solver), func() {}
	case *role == "plain":
		return j.plainRuns()
	case j.Work == "whole":
		return j.wholeRuns(solver), func() {}
	}
	return j.iterations(solver), func() {}
}

// problem finds a formula from the project's root, where ci/peers runs.
func (j job) problem() string {
	if filepath.Ext(j.Problem) == ".formula" {
		return filepath.Join("ci", "benchpeers", j.Problem)
	}
	return j.Problem
}

func (j job) start() []float64 { return must(npy.Read(filepath.Join(j.Folder, "start.npy"))) }

// iterations takes the time from the record, so it is what a user's table would show.
func (j job) iterations(solver *bench.Solver) trial {
	task := bench.Task{
		Problem: j.problem(), N: j.N, Seed: seed, SkipCurvature: true,
		Limits: record.Limits{MaxIters: new(int64(j.Steps)), Eps: 1e-100},
		Method: map[string]string{
			"pgd":   fmt.Sprintf("pgd:eta=%v,rho=1", j.Eta),
			"ragd":  fmt.Sprintf("ragd:eta=%v,theta=%v,bound=1e100,rho=1", j.Eta, j.Theta),
			"pagd":  fmt.Sprintf("pagd:eta=%v,theta=%v,rho=1", j.Eta, j.Theta),
			"ancgd": fmt.Sprintf("ancgd:eta=%v,theta=%v,rho=1", j.Eta, j.Theta),
			"adam":  fmt.Sprintf("adam:eta=%v", j.Eta),
			"lbfgs": "lbfgs:pairs=10",
		}[j.Work],
	}
	if *role == "gonum" {
		task.Method = "gonum-" + task.Method
	}
	if j.Folder == "" {
		task.Problem += ":perturb=1"
	} else {
		task.Start = j.start()
	}
	if j.Skip > 0 {
		task.TracePoints = 64
	}
	return func(keep bool) outcome {
		task.KeepPoint = keep && j.Work != "lbfgs"
		result := must(solver.Solve(context.Background(), task))
		r := result.Record
		if r.Status != record.Budget || r.Iterations != int64(j.Steps) || len(r.Events) > 0 {
			log.Fatalf("%s did other work than its peers: %s (%s) after %d iterations, with events %v", task.Method, r.Status, r.Message, r.Iterations, r.Events)
		}
		if j.Skip > 0 { // the trace may have no point at that very step
			from := r.Trace.Points[slices.IndexFunc(r.Trace.Points, func(p record.TracePoint) bool { return p.Iteration >= int64(j.Skip) })]
			r.Seconds = (r.Seconds - from.Seconds) * float64(j.Steps-j.Skip) / float64(r.Iterations-from.Iteration)
		}
		if j.Work == "lbfgs" {
			return outcome{r.Seconds, map[string]float64{"decrease": float64(r.StartF - r.F)}, nil}
		}
		return outcome{r.Seconds, map[string]float64{"f": float64(r.F)}, result.Point}
	}
}
