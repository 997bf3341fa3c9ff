package methods_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const gamma = 0.02

// search runs a finder at the origin, and returns the true curvature of what it found.
func search(t *testing.T, finder string, diagonal []float64, seed uint64) (r *recorder, found bool, curvature float64) {
	fn := cubic(diagonal, 1)
	if isStochastic(finder) {
		fn.wobble = 0.05
	}
	r = trial{spec: "find:gamma=0.02,nc-step=fixed,nc-size=1,finder=" + finder, fn: fn, seed: seed}.run(t).wantStatus("own-rule")
	for i, a := range diagonal {
		curvature += a * r.x[i] * r.x[i]
	}
	return r, r.metrics["found"] == 1, curvature
}

func isStochastic(finder string) bool {
	return strings.HasPrefix(finder, "oja") || strings.HasPrefix(finder, "stochastic")
}

func TestFindersKeepTheirContract(t *testing.T) {
	for _, f := range builtInFinders {
		t.Run(f.Name, func(t *testing.T) {
			t.Parallel()
			for _, n := range []int{1, 2, 50} {
				seeds := uint64(20)
				if isStochastic(f.Name) {
					seeds = 3
				}
				for seed := range seeds {
					for _, least := range []float64{-0.9, -gamma, -gamma / 4, -gamma / 7, 0, 0.5} {
						r, found, curvature := search(t, f.Name, spectrum(n, least, max(0, least), 0.9), seed)
						r.want(!found || curvature <= -gamma/6, "it found curvature %g", curvature)
						r.want(!found || math.Abs(curvature-r.metrics["curvature"]) < gamma/5, "it measured %g for %g", r.metrics["curvature"], curvature)
						r.want(found || least > -gamma, "it missed the eigenvalue %g", least)
						r.want(!found || least < 0, "it found a direction, and the least eigenvalue is %g", least)
					}
				}
			}
		})
	}
}

// The counts are the means of an independent NumPy program. It counted batches for the stochastic
// finders, which take two gradients on each, and left out the second run of lanczos.
func TestFindersTakeTheKnownNumberOfSteps(t *testing.T) {
	for finder, want := range map[string][2]float64{
		"power": {68, 1189}, "accelerated-power": {47, 339}, "neon": {371, 1187}, "neon+": {85, 253},
		"chebyshev": {69, 115}, "lanczos": {2*16 - 3, 59}, "stochastic-power": {2 * 1188, 2 * 1188}, "oja": {2 * 7416, 2 * 7416},
	} {
		for i, least := range []float64{-gamma, 0} {
			seeds, tolerance, mean := 40, 0.15, 0.0
			if least == 0 || isStochastic(finder) {
				seeds, tolerance = 1, 0.04
			}
			for seed := range uint64(seeds) {
				r, _, _ := search(t, finder, spectrum(200, least, 0, 0.9), seed)
				mean += float64(r.gradients) / float64(seeds)
			}
			if t.Logf("%s at %g: %.1f gradients", finder, least, mean); math.Abs(mean/want[i]-1) > tolerance {
				t.Errorf("%s with the least eigenvalue %g: %.1f gradients, want %g", finder, least, mean, want[i])
			}
		}
	}
}

func TestTheoryFindersHaveThePapersLengthAndCurvature(t *testing.T) {
	const n, delta = 20, 0.01
	for finder, steps := range map[string]float64{
		"power":             8 / gamma * math.Log(math.Sqrt(n/math.Pi)/(delta*gamma)),
		"accelerated-power": 32 / math.Sqrt(gamma) * math.Log(math.Sqrt(n)/(delta*gamma)),
		"stochastic-power":  8 / gamma * math.Log(math.Sqrt(n)/(delta*gamma)),
	} {
		r, _, curvature := search(t, finder+",preset=theory", spectrum(n, -gamma, 0, 0.9), 1)
		r.want(r.option("finder-steps") == math.Ceil(steps) && r.gradients > int(steps), "%g steps, want %g", r.option("finder-steps"), steps)
		r.want(curvature <= -gamma/4, "the curvature is %g", curvature)
	}
	r, found, _ := search(t, "oja,preset=theory", spectrum(2, -gamma, 0, 0.9), 1)
	r.want(found, "it found nothing")
}

func TestLanczosIsExactOnTwoEigenvalues(t *testing.T) {
	r, _, curvature := search(t, "lanczos", spectrum(50, -gamma, 0.9, 0.9), 1)
	r.want(r.gradients == 1+2+1+1 && math.Abs(curvature+gamma) < 1e-9, "curvature %g after %d gradients", curvature, r.gradients)
}

// With as many steps as it likes, lanczos must end on the least eigenvalue, which gonum finds from the whole Hessian.
// Clusters make its sums cancel at some steps and not at others, and at the greatest size their squares overflow.
func TestLanczosFindsTheLeastEigenvalue(t *testing.T) {
	spectra := [][]float64{spectrum(30, -gamma, 0, 0.9), spectrum(30, -gamma, -0.9*gamma, 0.9), {-gamma, 1e-6, 1e-4, 1e-2, 0.9}}
	for _, width := range []float64{0, 1e-12, 1e-9, 1e-6, 1e-5, 1e-4, 1e-2} {
		spectra = append(spectra, spectrum(30, -gamma, 0.9-width, 0.9), append(spectrum(15, -gamma, 0.3-width, 0.3), spectrum(15, 0.9, 0.9-width, 0.9)...))
	}
	for i, diagonal := range spectra {
		for seed, distance := range []float64{0, 1e-3, 10} {
			fn := cubic(diagonal, 0).near(distance, uint64(seed))
			least := fn.leastEigenvalue(fn.start)
			for _, size := range []float64{1, 1e-100, 1e158} {
				scaled := fn
				scaled.l, scaled.rho, scaled.at = size, size, func(x, g []float64) float64 {
					defer floats.Scale(size, g)
					return size * fn.at(x, g)
				}
				r := trial{spec: fmt.Sprint("find:finder=lanczos,early=off,gamma=", gamma*size), fn: scaled, seed: uint64(seed)}.run(t)
				got := r.metrics["curvature"] / size
				r.want(math.Abs(got-least) < 1e-7, "spectrum %d times %g: the curvature is %g, want %g", i, size, got, least)
			}
		}
	}
}

func TestTooSmallAnLIsNoted(t *testing.T) {
	r, found, _ := search(t, "chebyshev,l=0.3", spectrum(20, -gamma, 0, 0.9), 1)
	r.want(!found && r.noted("L is too small"), "notes %q", r.notes)
}

func TestASearchOutsideTheDomainCertifiesNothing(t *testing.T) {
	edge := function{start: []float64{0, 0}, l: 1, rho: 1, at: func(x, g []float64) float64 {
		g[0], g[1] = math.Sqrt(-x[0]*x[0]), 0
		return 0
	}}
	for _, f := range builtInFinders {
		trial{spec: "ncgd:finder=" + f.Name, fn: edge}.run(t).wantStatus("stalled")
	}
}

// Along the first axis f is -x^2/20 + |x|^3/6, which is least at 0.2.
func TestStepRules(t *testing.T) {
	for rule, want := range map[string]float64{
		"none": 0, "fixed": gamma / 4, "fixed,nc-size=0.07": 0.07, "curvature": 0.1, "search": 32 * gamma / 4, "line": 0.2, "line,nc-size=0.15": 0.15,
	} {
		r := trial{spec: "find:gamma=0.02,early=off,nc-step=" + rule, fn: saddle()}.run(t)
		r.want(math.Abs(math.Abs(r.x[0])-want) < 1e-5, "it moved by %g, want %g", r.x[0], want)
	}
}

func TestEveryFinderServesEveryMethod(t *testing.T) {
	for _, m := range builtIn {
		if !takes(m, "check-batch") || m.Name == "find" {
			continue
		}
		t.Run(m.Name, func(t *testing.T) {
			t.Parallel()
			for _, f := range builtInFinders {
				c := trial{spec: m.Name + ":finder=" + f.Name, fn: saddle(), eps: 2e-3}
				if isStochastic(f.Name) {
					c.spec += ",finder-steps=300"
				}
				r := c.run(t)
				r.want(r.isSecondOrder(1, 1) && r.count(curvatureStep) > 0, "%s %s with the least eigenvalue %g", r.status, r.message, r.fn.leastEigenvalue(r.x))
				wantEveryVectorUsed(t, c)
			}
		})
	}
	secondOrderRuns(t, "guarded-agd:order=3,finder=lanczos", 2, nil)
}
