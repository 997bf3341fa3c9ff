package methods_test

import (
	"math"
	"slices"
	"testing"
)

// ownRule is a tolerance that is never met first, so that a method stops by its own rule.
const ownRule = 1e-300

// The accuracy e of the runs below, and e^1.5/sqrt(rho).
const accuracy, unit = 1e-6, 1e-9

// wantOutput divides the paper's bound by (K theta)^2, as K is rounded down.
func wantOutput(r *recorder, factor float64) {
	r.t.Helper()
	theta := r.option("theta")
	bound := factor * accuracy / math.Pow(math.Floor(1/theta)*theta, 2)
	r.wantStatus("own-rule").want(r.fn.norm(r.x) <= bound, "the output's gradient is %g, want %g", r.fn.norm(r.x), bound)
}

func TestRAGDMeetsItsBounds(t *testing.T) {
	for _, fn := range rough() {
		r := trial{spec: "ragd:accuracy=1e-6", fn: fn, eps: ownRule}.run(t)
		wantOutput(r, 82)
		r.wantGains(r.path(restart), 7*unit/8)
		r.want(float64(r.gradients) <= (1+fn.gap()/(7*unit/8))/r.option("theta") && r.values == 0, "%d gradients and %d values", r.gradients, r.values)
	}
}

func TestRHBMeetsItsBounds(t *testing.T) {
	for _, fn := range rough() {
		r := trial{spec: "rhb:preset=theory,accuracy=1e-6,eta=0.05", fn: fn, eps: ownRule}.run(t)
		wantOutput(r, 242)
		r.wantGains(r.path(restart), 0)
	}
}

func TestPracticalRestartsNeverRaiseF(t *testing.T) {
	for _, spec := range []string{"ragd-practical", "ragd-practical:eta=10", "rhb", "rhb:eta=10"} {
		for _, fn := range rough()[:3] {
			r := trial{spec: spec, fn: fn}.run(t)
			r.want(fn.norm(r.x) <= 242*1e-4, "%s with gradient %g", r.status, fn.norm(r.x))
			r.wantGains(r.path(restart), 0)
		}
	}
}

func TestPracticalRAGDRejectsFewEpochs(t *testing.T) {
	for _, fn := range rough() {
		r := trial{spec: "ragd-practical:preset=2022,accuracy=1e-6", fn: fn, eps: ownRule}.run(t)
		wantOutput(r, 82)
		path := r.path(restart)
		r.wantGains(path, 0)
		rejected := len(path) - len(slices.CompactFunc(slices.Clone(path), func(a, b mark) bool { return slices.Equal(a.x, b.x) }))
		r.want(float64(rejected) <= math.Ceil(math.Log2(100/math.Sqrt(accuracy))), "%d epochs were rejected", rejected)
	}
}

func TestAGDWithExploitationMeetsItsBounds(t *testing.T) {
	exploited := 0
	for _, fn := range rough() {
		r := trial{spec: "agd-nce:preset=theory,accuracy=1e-6", fn: fn, eps: ownRule}.run(t)
		wantOutput(r, 267)
		r.marks = r.marks[:len(r.marks)-1] // the last iterate is the average
		r.marks = r.energies((1 - r.option("theta")) / (2 * r.option("eta")))
		r.wantGains(r.marks, 0)
		r.wantGains(r.path("epoch", restart), 8*unit)
		exploited += r.count(restart)
		trial{spec: "agd-nce", fn: fn, eps: 1e-9}.run(t).wantFirstOrder()
	}
	if exploited == 0 {
		t.Error("no run met negative curvature")
	}
}

func TestParameterFreeMethods(t *testing.T) {
	for _, spec := range []string{"pf-ragd", "pf-rhb"} {
		for _, fn := range append(rough(), bowl(1e-3)) {
			r := trial{spec: spec, fn: fn}.run(t).wantFirstOrder()
			r.wantGains(r.path(restart), 0)
			// The first steps are long enough to leave the region where the cubic's L holds.
			if fn.minimum != saddle().minimum {
				r.want(r.metrics["l"] > 1e-3 && r.metrics["l"] <= 2*fn.l, "its estimate of L rose to %g", r.metrics["l"])
			}
			r.want(r.metrics["rho"] <= 1.01*fn.rho, "its estimate of rho rose to %g", r.metrics["rho"])
		}
	}
}

func TestParameterFreeMethodsBackOutOfOverflow(t *testing.T) {
	fn := function{start: []float64{3}, at: func(x, g []float64) float64 {
		g[0] = math.Sinh(x[0])
		return math.Cosh(x[0])
	}}
	for _, spec := range []string{"pf-ragd", "pf-rhb", "gd:step=adaptive", "ncg:eta=1e6", "guarded-agd:l=1e-6", "agd-restart:step=doubling,l=1e-6"} {
		trial{spec: spec, fn: fn}.run(t).wantFirstOrder()
	}
}

func TestRGDMeetsItsBoundsOnTheStepsOfGD(t *testing.T) {
	for _, fn := range rough() {
		r := trial{spec: "rgd:accuracy=1e-6", fn: fn, eps: ownRule}.run(t).wantStatus("own-rule")
		r.want(fn.norm(r.x) <= 6.5*accuracy && r.option("length") == 1000, "the output's gradient is %g", fn.norm(r.x))
		plain := trial{spec: "gd:eta=0.25", fn: fn, eps: ownRule, calls: 50}.run(t).path(iteration)
		r.want(slices.Equal(r.path(iteration)[50].x, plain[50].x), "its steps are not those of gd")
		ends := []mark{r.marks[0]}
		for i, m := range r.marks {
			if m.kind == restart {
				ends = append(ends, r.marks[i+1])
			}
		}
		r.wantGains(ends, 7.0/8*accuracy/(0.25*1000))
	}
}
