package methods_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
)

// At the default tolerance of 1e-4 and rho = 1, gamma is 0.01.
const leastGain = 1e-6 / 384

// saddles are exact ones, and starts that may pass by some.
func saddles() []function { return []function{saddle(), cosines(4), cosines(6).near(1, 1)} }

// secondOrderRuns requires a second-order point of every run, as delta is 0.01 and the seeds are few.
func secondOrderRuns(t *testing.T, spec string, seeds uint64, check func(r *recorder)) {
	t.Run(spec, func(t *testing.T) {
		t.Parallel()
		for _, fn := range saddles() {
			for seed := range seeds {
				r := trial{spec: spec, fn: fn, seed: seed}.run(t)
				r.want(r.isSecondOrder(1, 1), "%s %s with gradient %g and least eigenvalue %g", r.status, r.message, fn.norm(r.x), fn.leastEigenvalue(r.x))
				if check != nil {
					check(r)
				}
			}
		}
	})
}

func TestPerturbedDescentEndsAtSecondOrderPoints(t *testing.T) {
	secondOrderRuns(t, "pgd", 10, nil)
	secondOrderRuns(t, "pgd:preset=theory", 2, nil)
	secondOrderRuns(t, "pgd:preset=theory-2021", 2, nil)
}

// wantCurvatureGains checks each curvature step against the point that its search began at.
func wantCurvatureGains(r *recorder, gain float64) {
	for i, m := range r.marks {
		if m.kind == curvatureStep {
			r.wantGains(r.marks[i-1:i+1], gain)
		}
	}
}

// wantEnergyToFall allows it to rise only where a search or a perturbation begins.
func wantEnergyToFall(r *recorder) {
	energies, from := r.energies(1/(2*r.option("eta"))), 0
	for i, m := range energies {
		if m.kind == reached || m.kind == perturbation {
			r.wantGains(energies[from:i], 0)
			from = i
		}
	}
	r.wantGains(energies[from:], 0)
}

func TestAcceleratedMethodsLoseEnergy(t *testing.T) {
	secondOrderRuns(t, "pagd", 10, wantEnergyToFall)
	secondOrderRuns(t, "pagd:preset=theory", 2, wantEnergyToFall)
	for spec, seeds := range map[string]uint64{"ancgd": 10, "ancgd:preset=theory": 1} {
		secondOrderRuns(t, spec, seeds, func(r *recorder) {
			wantEnergyToFall(r)
			wantCurvatureGains(r, leastGain)
		})
	}
}

func TestDescentWithAFinderMeetsItsBounds(t *testing.T) {
	for spec, seeds := range map[string]uint64{
		"ncgd": 10, "neon-gd": 10, "folklore": 10, "ncgd:preset=theory": 1, "folklore:preset=theory": 2, "ncgd:nc-step=search": 2, "ncgd:nc-step=line": 2,
	} {
		secondOrderRuns(t, spec, seeds, func(r *recorder) {
			r.wantGains(r.marks, 0)
			wantCurvatureGains(r, leastGain)
			steps, searches := r.count(iteration)-r.count(curvatureStep), r.count(reached)
			r.want(float64(steps) <= 2*r.fn.gap()/(r.eps*r.eps) && float64(searches) <= r.fn.gap()/leastGain+1, "%d steps and %d searches", steps, searches)
		})
	}
}

func TestTooSmallARhoHalvesTheStep(t *testing.T) {
	for _, spec := range []string{"ncgd:rho=1e-3", "ancgd:rho=1e-3", "neon-gd:rho=1e-3", "neag:rho=1e-3", "neon2:rho=1e-3", "folklore:nc-size=100"} {
		r := trial{spec: spec + ",gamma=0.01", fn: saddle()}.run(t)
		r.want(r.isSecondOrder(1, 1) && r.noted("rho is too small"), "%s %s, with notes %q", r.status, r.message, r.notes)
		wantCurvatureGains(r, 0)
	}
}

func TestTooSmallAnLGivesNoFalseClaim(t *testing.T) {
	for _, spec := range []string{"ncgd", "ncgd:finder=chebyshev", "neon-gd", "pgd:wait=20"} {
		r := trial{spec: withOptions(spec, "l=0.25,gamma=0.01"), fn: saddle(), calls: 2000}.run(t)
		r.want(r.status == "stalled" || r.count(curvatureStep) > 0, "%s on the saddle", r.status)
	}
}

// The saddle is just below the tolerance, where a search or a wait that is too short misses it.
// A run is cut off once it has left. At delta = 0.01, 2 misses in 20 have a chance below 1 in 50.
func TestEveryPresetKeepsToItsDelta(t *testing.T) {
	for _, m := range builtIn {
		if !takes(m, "delta") || m.Name == "find" || m.Name == "attempt" || m.Name == "guarded-agd" {
			continue
		}
		var specs []string
		for _, options := range []string{"", ":preset=theory", ":preset=theory-2021", ":reset=off", ":preset=theory,reset=off"} {
			if _, _, err := parse(m.Name + options); err == nil {
				specs = append(specs, m.Name+options)
			}
		}
		eachSpec(t, specs, func(t *testing.T, solver *bench.Solver, spec string) {
			t.Parallel()
			for _, n := range []int{2, 200} {
				misses := 0
				for seed := range uint64(20) {
					limits := record.Limits{Eps: 4.7e-3, Target: new(-1e-6), MaxCalls: 20_000}
					r := solve(t, solver, bench.Task{Problem: "spread:eps=0.1", Method: spec, N: n, Seed: seed, SkipCurvature: true, Limits: limits}).Record
					if r.Status != record.Target && r.Status != record.Budget {
						misses++
					}
				}
				if misses > 1 {
					t.Errorf("n = %d: %d of 20 runs stop on the saddle", n, misses)
				}
			}
		})
	}
}

func TestAGradientStepFollowsEachCurvatureStep(t *testing.T) {
	for _, spec := range []string{"ncgd", "sncgd"} {
		r := trial{spec: spec + ":gamma=0.01", fn: saddle(), eps: 1e-2}.run(t)
		r.want(r.count(curvatureStep) > 1, "it took one curvature step at most")
		for i, m := range r.marks {
			if m.kind == curvatureStep {
				want := floats.AddScaledTo(make([]float64, len(m.x)), m.x, -1, r.fn.gradient(m.x))
				r.want(r.marks[i+2].kind == iteration && floats.EqualApprox(r.marks[i+2].x, want, 1e-15), "no gradient step follows")
			}
		}
	}
}

// On the first batch the Hessian is mostly noise, whose directions fail the check.
func TestARejectedProposalIsNoEvidence(t *testing.T) {
	fn := cubic(spectrum(30, -0.1, 0, 0.6), 1)
	fn.wobble = 1
	for seed := range uint64(10) {
		r := trial{spec: "neon-sgd:finder=neon+,finder-batch=4,large-batch=1e9,batch=1e9", fn: fn, eps: 1e-3, seed: seed}.run(t)
		r.want(r.isSecondOrder(1, 1), "%s %s with the least eigenvalue %g", r.status, r.message, fn.leastEigenvalue(r.x))
	}
}

func TestStochasticMethodsEndAtSecondOrderPoints(t *testing.T) {
	secondOrderRuns(t, "sncgd", 2, func(r *recorder) { r.wantGains(r.marks, 0) })
	for _, spec := range []string{"sncgd", "neon-sgd", "neon-scsg", "neon-sgd:finder=neon+", "neon-scsg:finder=lanczos,preset=theory"} {
		t.Run(spec+" with noise", func(t *testing.T) {
			t.Parallel()
			fn, good := saddle(), 0
			fn.noise, fn.wobble = 5e-3, 0.05
			for seed := range uint64(20) {
				if r := (trial{spec: spec, fn: fn, eps: 1e-3, seed: seed}).run(t); r.isSecondOrder(2, 2) {
					good++
				}
			}
			if good < 18 {
				t.Errorf("%d of 20 runs end at a second-order point", good)
			}
		})
	}
}

func TestFirstStepOfSCSGIsAgainstTheLargeBatch(t *testing.T) {
	fn := cosines(4).near(1, 1)
	fn.noise, fn.wobble = 1, 1
	r := trial{spec: "neon-scsg:large-batch=1e6", fn: fn, calls: 10}.run(t)
	want := floats.AddScaledTo(make([]float64, 4), fn.start, -r.option("eta"), r.sampled[0])
	r.want(floats.EqualApprox(r.path(iteration)[1].x, want, 1e-14), "it went to %v, want %v", r.path(iteration)[1].x, want)
}

func TestNEAG(t *testing.T) {
	for _, spec := range []string{"neag", "neag:finder=lanczos,preset=theory"} {
		near := 0
		for seed := range uint64(3) {
			r := trial{spec: spec, fn: saddle(), seed: seed}.run(t)
			r.want(r.isSecondOrder(1, 1), "%s %s", r.status, r.message)
			path := r.path(reached, restart)
			r.wantGains(path, 0)
			for i, m := range path {
				if m.kind == restart && floats.Distance(m.x, path[i-1].x, 2) <= r.option("gamma")/r.fn.rho {
					near++
					r.want(r.fn.norm(m.x) <= r.eps/2, "a short round ends with gradient %g", r.fn.norm(m.x))
				}
			}
		}
		if near == 0 {
			t.Errorf("%s: no round was short", spec)
		}
	}
}

func TestNeon2(t *testing.T) {
	for _, c := range []struct {
		trial
		divisor float64
	}{
		{trial{spec: "neon2", fn: saddle()}, 4},
		{trial{spec: "neon2", fn: cosines(2), eps: 1e-2}, 4},
		{trial{spec: "neon2:preset=theory", fn: saddle(), eps: 0.1}, 100},
	} {
		r := c.run(t)
		a := math.Sqrt(r.eps) / c.divisor
		r.want(r.isSecondOrder(0.5+8*a*a/r.eps, 2/c.divisor) && r.count(restart) > 0, "%s %s", r.status, r.message)
		path := r.path(reached, restart)
		for i, m := range path {
			if m.kind == restart {
				r.wantGains(path[i-1:i+1], 3*a*a*a)
			}
		}
	}
}

func TestPRAGD(t *testing.T) {
	for seed := range uint64(5) {
		for _, fn := range saddles() {
			r := trial{spec: "pragd", fn: fn, eps: 1e-3, seed: seed}.run(t)
			r.want(r.isSecondOrder(1, 1.4), "%s with the least eigenvalue %g", r.status, fn.leastEigenvalue(r.x))
		}
		r := trial{spec: "pragd:preset=theory", fn: saddle(), eps: 1e-3, seed: seed}.run(t)
		r.want(r.isSecondOrder(1, 1.011), "%s with the least eigenvalue %g", r.status, r.fn.leastEigenvalue(r.x))
	}
}
