package methods_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestNatashaLeavesANoisySaddle(t *testing.T) {
	fn := cubic(spectrum(20, -0.4, 0.1, 0.5), 1)
	fn.noise, fn.wobble = 0.05, 0.05
	for spec, seeds := range map[string]uint64{"natasha": 2, "natasha:finder=neon+": 5} {
		t.Run(spec, func(t *testing.T) {
			t.Parallel()
			for seed := range seeds {
				r := trial{spec: spec, fn: fn, eps: 0.02, seed: seed}.run(t)
				r.want(r.isSecondOrder(1, 1) && r.count(curvatureStep) > 0, "%s with the least eigenvalue %g", r.status, fn.leastEigenvalue(r.x))
			}
		})
	}
}

// inner are the iterates of natasha's first sub-epoch, from its start, and the centre after it.
func inner(t *testing.T, options string, fn function) (r *recorder, points [][]float64, centre []float64) {
	r = trial{spec: "natasha:finder=power,finder-steps=1,finder-batch=1e12,check-batch=1e12,batch=2,large-batch=8," + options, fn: fn, calls: 20}.run(t)
	for _, m := range r.path(iteration, "epoch") {
		if m.kind == "epoch" {
			return r, points, m.x
		}
		points = append(points, m.x)
	}
	t.Fatal("no sub-epoch ended")
	return r, nil, nil
}

func TestNatashaWithoutPullOrHingeIsSVRG(t *testing.T) {
	fn := bowl(0.1)
	fn.noise, fn.wobble = 1, 0.1
	r, points, _ := inner(t, "pull=0,gamma=1,rho=1e-3", fn)
	// The search took five gradients. Then come the snapshot's, and a pair for each step.
	mean, pairs := r.sampled[5], r.sampled[6:]
	r.want(floats.EqualApprox(points[1], floats.AddScaledTo(make([]float64, 20), fn.start, -0.25, mean), 1e-14), "the first step is not against the mean")
	want := floats.AddScaledTo(make([]float64, 20), points[1], -0.25, mean)
	floats.AddScaled(want, -0.25, pairs[2])
	floats.AddScaled(want, 0.25, pairs[3])
	r.want(floats.EqualApprox(points[2], want, 1e-14) && !floats.EqualApprox(pairs[3], mean, 0.01), "the second step is not SVRG's")
}

func TestNatashaWithoutNoiseDescendsOnItsModel(t *testing.T) {
	const pull, radius = 0.3, 0.1
	fn := bowl(0.1)
	r, points, centre := inner(t, "gamma=0.1,rho=1", fn)
	x, mean := append([]float64(nil), fn.start...), make([]float64, 20)
	for i, got := range points {
		r.want(floats.EqualApprox(got, x, 1e-13), "point %d is not that of gradient descent", i)
		floats.AddScaled(mean, 0.25, x)
		g, away := fn.gradient(x), floats.SubTo(make([]float64, 20), x, fn.start)
		floats.AddScaled(g, 2*pull+2*math.Max(0, 1-radius/floats.Norm(away, 2)), away)
		floats.AddScaled(x, -0.25, g)
	}
	r.want(len(points) == 4 && floats.EqualApprox(centre, mean, 1e-13), "the centre is not the mean of %d points", len(points))
}
