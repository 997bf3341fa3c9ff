package methods_test

import (
	"math"
	"testing"
)

const nonconvexity = "nonconvexity"

func TestGuardedAGDMeetsItsBounds(t *testing.T) {
	const eps = 1e-4
	second, third := 2*math.Sqrt(eps), 2*math.Cbrt(eps*eps)
	for order, proved := range map[string]struct{ gain, power float64 }{
		"2": {min(eps*eps/(5*second), second*second*second/64), 7.0 / 4},
		"3": {min(eps*eps/(5*third), third*third/32), 5.0 / 3},
	} {
		witnesses := 0
		for seed := range uint64(24) {
			fn := shallow(seed)
			if seed%2 == 0 {
				fn = ripples(1, 0.1, 0.05, 0.03).near(0.001, seed)
			}
			r := trial{spec: "guarded-agd:order=" + order, fn: fn}.run(t).wantFirstOrder()
			rounds := r.path(restart)
			r.wantGains(rounds[:len(rounds)-1], proved.gain)
			most := 20 * fn.gap() * math.Pow(eps, -proved.power) * math.Log(500*fn.gap()/(eps*eps))
			r.want(float64(r.gradients) <= most && r.count("no-pair") == 0, "%d gradients, and %d witnesses with no pair", r.gradients, r.count("no-pair"))
			witnesses += r.count(nonconvexity)
		}
		if witnesses == 0 {
			t.Errorf("order %s never met nonconvexity", order)
		}
	}
}

var guardedVariants = []string{
	"guarded-agd:order=2", "guarded-agd:order=3", "guarded-agd:order=2,exploit=off", "guarded-agd:order=3,exploit=off",
	"guarded-agd:order=3,max-inner=5", "guarded-agd", "guarded-agd:exploit=off", "guarded-agd:l=1e-3,weight=0.1",
}

func TestGuardedAGDNeverRaisesF(t *testing.T) {
	for _, spec := range guardedVariants {
		for _, fn := range rough() {
			r := trial{spec: spec, fn: fn}.run(t).wantFirstOrder()
			r.wantGains(r.path(restart), 0)
			r.want(r.count("no-pair") == 0, "a witness had no pair")
		}
	}
}

func TestGuardedAGDStallsWhenLIsTooSmall(t *testing.T) {
	fn := bowl(1e-2)
	r := trial{spec: "guarded-agd:order=2,l=0.1", fn: fn}.run(t).wantStatus("stalled")
	r.want(r.count("no-pair") > 0 && fn.value(r.x) <= fn.value(fn.start), "%d witnesses with no pair, and f is %g", r.count("no-pair"), fn.value(r.x))
}

func TestGuardedAGDAcquitsAConvexQuadratic(t *testing.T) {
	for _, spec := range guardedVariants {
		r := trial{spec: spec, fn: bowl(1e-2), eps: 1e-7}.run(t).wantFirstOrder()
		r.want(r.count(nonconvexity) == 0, "%d witnesses", r.count(nonconvexity))
	}
}

func TestGuardedAGDGoesOnBelowTheRoundingOfF(t *testing.T) {
	trial{spec: "guarded-agd:l=2", fn: cosines(100).near(1, 1), eps: 1e-11, calls: 20_000}.run(t).wantFirstOrder()
}

func TestExploitationSpeedsTheEscape(t *testing.T) {
	fn := cubic(spectrum(10, -0.01, 0, 0.6), 0.01).near(1e-3, 1)
	with := trial{spec: "guarded-agd", fn: fn, eps: 1e-6}.run(t).wantFirstOrder()
	without := trial{spec: "guarded-agd:exploit=off", fn: fn, eps: 1e-6}.run(t).wantFirstOrder()
	with.want(with.count(iteration) < without.count(iteration), "%d steps, and %d without", with.count(iteration), without.count(iteration))
}
