package bench

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
)

// On quartic every coordinate but the first is always scaled by one factor, so each method acts
// as it does in the plane of x_1 and the norm of the rest. These are the methods in that plane,
// written apart from the real ones. The settings are ones for which counts are known from elsewhere.
// They are no fair comparison, which the suite "scaling" is.

type plane complex128

const (
	depth, stepSize, startRadius = 0.01, 0.25, 0.1
	damping, planeRho            = 0.025, 0.6
)

func (p plane) times(c float64) plane { return p * plane(complex(c, 0)) }
func (p plane) dot(q plane) float64   { return real(p)*real(q) + imag(p)*imag(q) }
func (p plane) norm() float64         { return math.Sqrt(p.dot(p)) }

func (p plane) f() float64 {
	return -depth*real(p)*real(p)/2 + math.Pow(real(p), 4)/16 + imag(p)*imag(p)/2
}

func (p plane) gradient() plane {
	return plane(complex(-depth*real(p)+math.Pow(real(p), 3)/4, imag(p)))
}

func (p plane) lowerSide(v plane, size float64) plane {
	if v = v.times(size / v.norm()); (p - v).f() < (p + v).f() {
		return p - v
	}
	return p + v
}

func planeDescent(x plane, accelerated bool) (gradients int) {
	const kappa = damping * damping / stepSize
	for v := plane(0); x.f() > -depth*depth/2; gradients++ {
		z := x + v.times(1-damping)
		if v != 0 && x.f() <= z.f()+z.gradient().dot(x-z)-kappa*(x-z).dot(x-z)/2 {
			if hop := kappa / (4 * planeRho); v.norm() < hop {
				x = x.lowerSide(v, hop)
			}
			v = 0
			continue
		}
		next := z - z.gradient().times(stepSize)
		if accelerated {
			v = next - x
		}
		x = next
	}
	return gradients
}

func planeFinder(start plane, accelerated bool) (gradients int) {
	z := start.times(startRadius / start.norm())
	for x := z; ; {
		if gradients++; z.dot(z.gradient()) <= -depth/4*startRadius*startRadius {
			return gradients + planeDescent(plane(0).lowerSide(z, depth/(4*planeRho)), accelerated)
		}
		next := z - z.gradient().times(stepSize)
		if z = next; accelerated {
			z += (next - x).times(1 - damping)
		}
		x, z = next.times(startRadius/z.norm()), z.times(startRadius/z.norm())
	}
}

var escapes = []struct {
	spec  string
	count func(start plane) int
	// published are the counts of an independent NumPy run from the median start at n = 10, 1e4 and 1e7.
	published [3]int
}{
	{"pgd:eta=0.25,gamma=0.01,radius=0.1", func(p plane) int { return planeDescent(p, false) }, [3]int{732, 2103, 3487}},
	{"pagd:eta=0.25,gamma=0.01,radius=0.1", func(p plane) int { return planeDescent(p, true) }, [3]int{198, 313, 320}},
	{"ncgd:eta=0.25,gamma=0.01,probe=0.1,exit=0.25", func(p plane) int { return planeFinder(p, false) }, [3]int{1391, 1403, 1415}},
	{"ancgd:eta=0.25,gamma=0.01,probe=0.1,exit=0.25", func(p plane) int { return planeFinder(p, true) }, [3]int{262, 281, 299}},
}

func TestPlaneRecurrenceGivesTheKnownCounts(t *testing.T) {
	for _, e := range escapes {
		for i, n := range []float64{10, 1e4, 1e7} {
			share := distuv.Beta{Alpha: 0.5, Beta: (n + 1) / 2}.Quantile(0.5)
			start := plane(complex(math.Sqrt(share), math.Sqrt((1-share)*math.Pow(2, -2/(n-1))))).times(startRadius)
			if got := e.count(start); got != e.published[i] {
				t.Errorf("%s at n = %g: %d gradients, want %d", e.spec, n, got, e.published[i])
			}
		}
	}
}

func TestEscapeCountsEqualThePlaneRecurrence(t *testing.T) {
	var solver Solver
	defer solver.Close()
	b, _ := backends.Open("cpu", backends.Config{})
	defer b.Close()
	for _, e := range escapes {
		for n, seeds := range map[int]uint64{10: 20, 1001: 10, 70_000: 1} {
			for seed := range seeds {
				// The method's first draw: in the ball for a perturbation, on the sphere for a finder.
				x, random := b.New(n), backends.NewRandom(seed, methodStream)
				if e.spec[0] == 'p' {
					b.Ball(x, startRadius, &random)
				} else {
					b.Sphere(x, startRadius, &random)
				}
				want := e.count(plane(complex(x.Host()[0], floats.Norm(x.Host()[1:], 2))))
				r := mustSolve(t, &solver, Task{
					Problem: "quartic", Method: e.spec, N: n, Seed: seed, SkipCurvature: true,
					Limits: record.Limits{Eps: 1e-12, Target: new(-depth * depth / 2)},
				})
				// The recurrence does not count the gradient at the saddle.
				if r.Status != record.Target || r.GradEvals-1 != int64(want) {
					t.Errorf("%s, n = %d, seed %d: %s after 1 + %d gradients, want 1 + %d", e.spec, n, seed, r.Status, r.GradEvals-1, want)
				}
			}
		}
	}
}
