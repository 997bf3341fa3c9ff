package methods_test

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/problems"
)

type smooth interface {
	Func(x []float64) float64
	Grad(g, x []float64)
}

// untilNorm stops gonum by the Euclidean norm of the gradient, which is our test too.
type untilNorm float64

func (untilNorm) Init(int) {}

func (eps untilNorm) Converged(at *optimize.Location) optimize.Status {
	if floats.Norm(at.Gradient, 2) <= float64(eps) {
		return optimize.GradientThreshold
	}
	return optimize.NotTerminated
}

// The functions are those that gonum tests its own L-BFGS and BFGS on, from starts far from a minimum.
func TestLBFGSNeedsNoMoreGradientsThanGonum(t *testing.T) {
	const eps = 1e-6
	type from = []float64
	tenths := slices.Repeat(from{0.1}, 10)
	logs, count := 0.0, 0.0
	for _, c := range []struct {
		smooth
		start from
	}{
		{functions.Beale{}, from{1, 1}}, {functions.BiggsEXP2{}, from{1, 2}}, {functions.BiggsEXP3{}, from{1, 2, 1}},
		{functions.BiggsEXP4{}, from{1, 2, 1, 1}}, {functions.BiggsEXP5{}, from{1, 2, 1, 1, 1}}, {functions.BiggsEXP6{}, from{1, 2, 1, 1, 1, 1}},
		{functions.Box3D{}, from{0, 10, 20}}, {functions.BrownBadlyScaled{}, from{1, 1}}, {functions.BrownAndDennis{}, from{25, 5, -5, -1}},
		{functions.ExtendedPowellSingular{}, from{3, -1, 0, 3}}, {functions.ExtendedPowellSingular{}, from{3, -1, 0, 3, 3, -1, 0, 3}},
		{functions.ExtendedRosenbrock{}, from{-1.2, 1}}, {functions.ExtendedRosenbrock{}, from{-1.2, 1, -1.2, 1}},
		{functions.ExtendedRosenbrock{}, from{-120, 100, 50}}, {functions.ExtendedRosenbrock{}, from{1e7, 1e6}},
		{functions.Gaussian{}, from{0.4, 1, 0}}, {functions.GulfResearchAndDevelopment{}, from{5, 2.5, 0.15}}, {functions.HelicalValley{}, from{-1, 0, 0}},
		{functions.PenaltyI{}, from{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}}, {functions.PenaltyII{}, from{0.5, 0.5, 0.5, 0.5}},
		{functions.PenaltyII{}, slices.Repeat(from{0.5}, 10)}, {functions.PowellBadlyScaled{}, from{0, 1}}, {functions.Sphere{}, from{0, 1, 2, 3, 4}},
		{functions.Trigonometric{}, tenths}, {functions.VariablyDimensioned{}, from{0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0}},
		{functions.Watson{}, make(from, 6)}, {functions.Watson{}, make(from, 9)}, {functions.Wood{}, from{-3, -1, -3, -1}},
	} {
		r := trial{spec: "lbfgs", eps: eps, fn: function{start: c.start, at: func(x, g []float64) float64 {
			c.Grad(g, x)
			return c.Func(x)
		}}}.run(t).wantFirstOrder()
		// Gonum has its own default of 15 pairs. Where it fails, its count so far is used.
		peer, err := optimize.Minimize(optimize.Problem{Func: c.Func, Grad: c.Grad}, c.start, &optimize.Settings{Converger: untilNorm(eps)}, &optimize.LBFGS{})
		t.Logf("%T, n = %d: %d gradients; gonum %d and %d values, error %v", c.smooth, len(c.start), r.gradients, peer.GradEvaluations, peer.FuncEvaluations, err)
		logs, count = logs+math.Log(float64(r.gradients)/float64(peer.GradEvaluations)), count+1
	}
	ratio := math.Exp(logs / count)
	if t.Logf("geometric mean of the ratios: %.3f", ratio); ratio > 1.2 {
		t.Errorf("lbfgs takes %.3f times as many gradients as gonum", ratio)
	}
}

// BenchmarkLBFGSAgainstGonum times iterations with a full memory, as the difference between a
// long run and a short one. Both sides evaluate spread by the same kernels.
func BenchmarkLBFGSAgainstGonum(b *testing.B) {
	const n, short, long = 1_000_000, 12, 42
	var solver bench.Solver
	defer solver.Close()
	cpu, err := backends.Open("cpu", backends.Config{})
	if err != nil {
		b.Fatal(err)
	}
	defer cpu.Close()
	spread, _ := problems.Find("spread")
	instance, err := spread.Load(problems.Request{N: n, Options: noOptions(spread.Options)})
	if err != nil {
		b.Fatal(err)
	}
	objective, _ := instance.Bind(cpu)
	x, g := cpu.New(n), cpu.New(n)
	cpu.Sphere(x, 1, new(backends.NewRandom(1, 1)))
	start := cpu.Values(x)

	ours := func(iterations int64) float64 {
		return solve(b, &solver, bench.Task{
			Problem: "spread", Method: "lbfgs", Start: start, SkipCurvature: true, Limits: record.Limits{Eps: 1e-30, MaxIters: &iterations},
		}).Record.Seconds
	}
	// The peer's time leaves out the copies to and from our vectors.
	peer := func(iterations int) float64 {
		var copying time.Duration
		aside := func(dst, src []float64) {
			began := time.Now()
			copy(dst, src)
			copying += time.Since(began)
		}
		result, err := optimize.Minimize(optimize.Problem{
			Func: func(point []float64) float64 { aside(x.Host(), point); return objective.Value(x) },
			Grad: func(gradient, point []float64) {
				aside(x.Host(), point)
				objective.Gradient(x, g)
				aside(gradient, g.Host())
			},
		}, start, &optimize.Settings{MajorIterations: iterations, Converger: optimize.NeverTerminate{}}, &optimize.LBFGS{Store: 10})
		if err != nil || result.MajorIterations != iterations {
			b.Fatal("gonum stopped early: ", err)
		}
		return (result.Runtime - copying).Seconds()
	}
	// No L-BFGS in float64 can do less than read its 20 vectors twice: for their products, and for the direction.
	var stored []*backends.Vector
	for range 20 {
		stored = append(stored, cpu.New(n))
	}
	twoReads := func() float64 {
		began, dots := time.Now(), make([]float64, len(stored))
		for range 2 * (long - short) {
			cpu.Dots(dots, stored[0], stored[1:]...)
		}
		return time.Since(began).Seconds()
	}
	var oursSeconds, peerSeconds, leastSeconds []float64
	for b.Loop() {
		leastSeconds = append(leastSeconds, twoReads())
		oursSeconds, peerSeconds = append(oursSeconds, ours(long)-ours(short)), append(peerSeconds, peer(long)-peer(short))
	}
	median := func(seconds []float64) float64 { return slices.Sorted(slices.Values(seconds))[len(seconds)/2] }
	b.ReportMetric(median(oursSeconds)/(long-short)*1e9, "ns/op")
	b.ReportMetric(median(peerSeconds)/median(oursSeconds), "times-as-fast")
	b.ReportMetric(median(leastSeconds)/(long-short)*1e9, "ns/two-reads")
}

func solve(t testing.TB, solver *bench.Solver, task bench.Task) bench.Result {
	t.Helper()
	result, err := solver.Solve(context.Background(), task)
	if err != nil {
		t.Fatalf("%s on %s: %v", task.Method, task.Problem, err)
	}
	return result
}
