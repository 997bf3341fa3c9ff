package methods_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/methods"
)

func TestNewtonMethodsEndAtSecondOrderPoints(t *testing.T) {
	for _, spec := range []string{"trust-region", "arc", "arc:basis=1", "newton-cg", "newton-cg:extend=off"} {
		secondOrderRuns(t, spec, 10, func(r *recorder) { r.wantGains(r.marks, 0) })
	}
}

// The eigenvalue is just below -gamma, and delta so large that misses can be counted.
func TestTheSearchOfNewtonMethodsKeepsToItsDelta(t *testing.T) {
	const seeds = 300
	for _, n := range []int{2, 60} {
		fn, misses := cubic(spectrum(n, -1.001*gamma, 0, 0.9), 1), 0
		for seed := range uint64(seeds) {
			if r := (trial{spec: "trust-region:gamma=0.02,delta=0.3", fn: fn, seed: seed, calls: 100}).run(t); r.count(curvatureStep) == 0 {
				misses++
			}
		}
		if t.Logf("n = %d: %d misses", n, misses); misses > 0.3*seeds {
			t.Errorf("n = %d: %d of %d searches miss", n, misses, seeds)
		}
	}
}

func TestTheFirstStepOfTrustRegionHasItsRadius(t *testing.T) {
	for _, fn := range []function{saddle(), bowl(0.1)} {
		r := trial{spec: "trust-region:radius=0.01", fn: fn}.run(t)
		r.want(math.Abs(floats.Distance(r.path(iteration)[1].x, fn.start, 2)-0.01) < 1e-12, "its first step has another length")
	}
}

// With a gradient this small the inner solves are nearly exact.
func TestFirstStepsSolveTheirModels(t *testing.T) {
	diagonal := spectrum(12, 0.1, 0.2, 1)
	fn := cubic(diagonal, 0).near(1e-10, 1)
	for spec, shift := range map[string]func(length float64) float64{
		"trust-region":           func(float64) float64 { return 0 },
		"newton-cg:gamma=1e-4":   func(float64) float64 { return 2e-4 },
		"arc:weight=1e9":         func(length float64) float64 { return 1e9 * length },
		"arc:weight=1e9,basis=2": func(length float64) float64 { return 1e9 * length },
	} {
		r := trial{spec: spec, fn: fn, eps: 1e-20, calls: 60}.run(t)
		s, residual := floats.SubTo(make([]float64, 12), r.path(iteration)[1].x, fn.start), fn.gradient(fn.start)
		for i, a := range diagonal {
			residual[i] += (a + shift(floats.Norm(s, 2))) * s[i]
		}
		r.want(floats.Norm(residual, 2) < 4e-5*fn.norm(fn.start), "the relative residual is %g", floats.Norm(residual, 2)/fn.norm(fn.start))
	}
}

func TestASmallBasisChangesOnlyTheCost(t *testing.T) {
	fn := bowl(1e-3)
	want, got := trial{spec: "arc:basis=100", fn: fn, eps: 1e-8}.run(t), trial{spec: "arc:basis=1", fn: fn, eps: 1e-8}.run(t)
	same := slices.EqualFunc(got.path(iteration), want.path(iteration), func(a, b mark) bool { return floats.EqualApprox(a.x, b.x, 1e-6) })
	got.want(same && got.gradients > want.gradients && got.gradients < 2*want.gradients, "%d calls, and %d with the whole basis", got.gradients, want.gradients)
}

func TestCappedCGFindsTheConcaveChord(t *testing.T) {
	diagonal := spectrum(8, -0.019, 0.1, 1)
	for _, least := range []float64{-0.019, 0.05} {
		diagonal[0] = least
		r := trial{spec: "newton-cg", solve: methods.ConcaveChord, fn: cubic(diagonal, 0).near(1, 1)}.run(t)
		curvature := 0.0
		for i, a := range diagonal {
			curvature += a * r.x[i] * r.x[i]
		}
		found := r.metrics["found"] == 1
		r.want(found == (least < 0) && (!found || (curvature < -0.01 && math.Abs(curvature-r.metrics["curvature"]) < 1e-6)), "found %v, with curvature %g", found, curvature)
	}
}

func TestALooseRhoHidesNoSaddle(t *testing.T) {
	fn := saddle()
	fn.rho = 1e10
	for _, spec := range []string{"trust-region", "arc", "newton-cg"} {
		r := trial{spec: spec, fn: fn}.run(t).wantStatus("second-order")
		r.want(fn.leastEigenvalue(r.x) > 0, "it stays on the saddle")
	}
}

func TestHessianProductsAreRecorded(t *testing.T) {
	eachSpec(t, []string{"trust-region", "arc", "newton-cg"}, func(t *testing.T, solver *bench.Solver, spec string) {
		for _, problem := range []string{"spread", wellName + ":away=0"} {
			r := solve(t, solver, bench.Task{Problem: problem, Method: spec, Seed: 1}).Record
			if r.Verdict != record.LocalMin || r.FuncEvals != 0 || r.SearchCalls <= r.CertifyCalls || r.SearchCalls >= r.HessEvals || (len(r.Notes) == 0) != (problem == "spread") {
				t.Errorf("%s: %s after %+v, %d of them in searches, with notes %q", problem, r.Verdict, r.Cost, r.SearchCalls, r.Notes)
			}
		}
	})
}
