package methods_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestGradientDescentMeetsItsBounds(t *testing.T) {
	for _, fn := range rough() {
		r := trial{spec: "gd", fn: fn}.run(t).wantFirstOrder()
		path := r.path(iteration)
		for i := 1; i < len(path); i++ {
			r.wantGains(path[i-1:i+1], math.Pow(fn.norm(path[i-1].x), 2)/(2*fn.l))
		}
		r.want(float64(len(path)-1) <= 2*fn.l*fn.gap()/(r.eps*r.eps), "%d steps", len(path)-1)
	}
	r := trial{spec: "gd", fn: saddle()}.run(t).wantFirstOrder()
	r.want(r.gradients == 1 && r.count(iteration) == 0, "%d gradients at a saddle", r.gradients)
}

func TestLineSearchesNeverRaiseF(t *testing.T) {
	for _, spec := range []string{"gd:step=doubling", "gd:step=adaptive", "ncg", "ncg:eta=1e6", "lbfgs", "lbfgs:pairs=1"} {
		for _, fn := range append(rough(), bowl(1e-2)) {
			r := trial{spec: spec, fn: fn, eps: 1e-7}.run(t).wantFirstOrder()
			r.wantGains(r.path(iteration), 0)
		}
	}
}

func TestLineSearchesStallOnAWrongGradient(t *testing.T) {
	uphill := function{start: []float64{0}, at: func(x, g []float64) float64 {
		if g[0] = 1; x[0] == 0 {
			return 0
		}
		return 1
	}}
	for _, spec := range []string{"ncg", "lbfgs"} {
		r := trial{spec: spec, fn: uphill}.run(t).wantStatus("stalled")
		r.want(r.x[0] == 0, "it moved to %g", r.x[0])
	}
}

func TestAGDHasNesterovsRate(t *testing.T) {
	const mu = 1e-3
	fn := bowl(mu)
	r := trial{spec: "agd:mu=1e-3", fn: fn, eps: 1e-9}.run(t).wantFirstOrder()
	first := fn.gap() + mu/2*floats.Dot(fn.start, fn.start)
	for k, m := range r.path(iteration) {
		r.want(m.f <= math.Pow(1-math.Sqrt(mu), float64(k))*first, "f is %g after %d steps", m.f, k)
	}
}

func TestAGDRestart(t *testing.T) {
	fn := bowl(1e-3)
	plain := trial{spec: "gd", fn: fn, eps: 1e-8}.run(t).wantFirstOrder()
	for _, scheme := range []string{"function", "gradient"} {
		fixed := trial{spec: "agd-restart:scheme=" + scheme, fn: fn, eps: 1e-8}.run(t).wantFirstOrder()
		fixed.want(fixed.count(restart) > 0 && 5*fixed.gradients < plain.gradients, "%d restarts and %d gradients, and gd takes %d",
			fixed.count(restart), fixed.gradients, plain.gradients)
		for i, m := range fixed.marks[:len(fixed.marks)-1] {
			if m.kind == restart {
				want := floats.AddScaledTo(make([]float64, len(m.x)), m.x, -1/fn.l, fn.gradient(m.x))
				fixed.want(floats.EqualApprox(fixed.marks[i+1].x, want, 1e-14), "the step after a restart has momentum")
			}
		}
		// With the true L as its first guess, the search never halves a step.
		searching := trial{spec: "agd-restart:step=doubling,scheme=" + scheme, fn: fn, eps: 1e-8}.run(t).wantFirstOrder()
		searching.want(searching.gradients == fixed.gradients, "%d gradients, and %d with the fixed step", searching.gradients, fixed.gradients)
		trial{spec: "agd-restart:step=doubling,l=1e-3,scheme=" + scheme, fn: fn, eps: 1e-8}.run(t).wantFirstOrder()
	}
}

func TestSGDWithoutNoiseIsGD(t *testing.T) {
	fn := cosines(8).near(1, 1)
	want := trial{spec: "gd:eta=0.3", fn: fn}.run(t).path(iteration)
	for _, spec := range []string{"sgd:eta=0.3", "sgd:eta=0.3,batch=4,large-batch=20"} {
		r := trial{spec: spec, fn: fn}.run(t).wantStatus("own-rule")
		same := slices.EqualFunc(want, r.path(iteration)[:len(want)], func(a, b mark) bool { return slices.Equal(a.x, b.x) })
		r.want(same && fn.norm(r.x) <= 0.75*r.eps, "its iterates differ from gd's, or it stops early")
	}
}

func TestSGDTheoryBoundsTheMeanSquaredGradient(t *testing.T) {
	const eps = 0.1
	fn := cosines(4).near(1, 1)
	fn.noise = 1
	// The large batch is the small one, so the stop rule could fire by chance; a far smaller
	// tolerance with the same step keeps it from doing so.
	eta := trial{spec: "sgd:preset=theory", fn: fn, eps: eps, calls: 1}.run(t).resolved["eta"]
	r := trial{spec: "sgd:large-batch=32,eta=" + eta, fn: fn, eps: 1e-9, calls: 1}.run(t)
	r.want(math.Abs(r.option("eta")-32*eps*eps/2) < 1e-12, "eta is %s", eta)
	r.calls = int(4 * fn.gap() / (r.option("eta") * eps * eps))
	r, mean := r.run(t), 0.0
	for _, m := range r.path(iteration) {
		mean += math.Pow(fn.norm(m.x), 2) / float64(r.calls)
	}
	r.wantStatus("budget").want(mean <= eps*eps, "the mean squared gradient is %g", mean)
}

func TestConstantNoiseLeavesAnExactSaddle(t *testing.T) {
	fn := saddle()
	for _, spec := range []string{"psgd", "psgd:preset=theory", "pgd:noise=every"} {
		r := trial{spec: spec, fn: fn, calls: 2000}.run(t).wantStatus("budget")
		r.want(fn.value(r.x) < 0.99*fn.minimum, "f is %g, and the minimum %g", fn.value(r.x), fn.minimum)
	}
}

// The points are those of PyTorch 2.15 after 100 steps in float64. The script ci/baselines runs it anew.
func TestAdamAndMomentumFollowPyTorch(t *testing.T) {
	fn := ripples(1, 0.1, 0.5)
	fn.start = []float64{0.5, -2, 0.01}
	for spec, want := range map[string][]float64{
		"adam": {0.6028536527741474, -2.0991433058071975, 0.14282711410466342},
		"adam:eta=0.05,beta1=0.5,beta2=0.9,epsilon=0.01": {3.1415928030242743, -3.141592653552374, 3.1415950887325845},
		"adam:eta=0.01,weight-decay=0.1,batch=1":         {1.5289041397994023, -2.6579406435868043, 1.2877036588383692},
		"sgd:eta=0.01,momentum=0.9":                      {3.1137315626634376, -2.66295685929409, 0.3249675397894682},
		"sgd:eta=0.01,momentum=0.9,nesterov=on":          {3.1233802539356907, -2.6646819301337215, 0.3656852481084447},
	} {
		r := trial{spec: spec, fn: fn, eps: 1e-300, calls: 100}.run(t)
		r.want(floats.EqualApprox(r.x, want, 1e-12), "it is at %v, want %v", r.x, want)
	}
}
