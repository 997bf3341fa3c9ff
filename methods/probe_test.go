package methods_test

import (
	"math"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/methods"
)

// The finder test-axis proposes the first axis if its three views of f agree that it is concave
// there. The methods record the curvature of one search.
func init() {
	methods.RegisterFinder(methods.Finder{Name: "test-axis", Vectors: 2, Propose: func(p *methods.Probe, v *backends.Vector) bool {
		point, g := p.Vector(), p.Vector()
		p.Fill(v, 0)
		v.Host()[0] = 1e-4
		p.Combine(point, p.X.Times(1), v.Times(1))
		byValue, byGradient := 2*(p.Value(point)-p.F-p.Dot(p.G, v)), p.Gradient(point, g).F
		byGradient = 2 * (byGradient - p.F - p.Dot(p.G, v))
		p.Product(v, g)
		return byValue == byGradient && math.Abs(p.Dot(v, g)/byValue-1) < 0.01 && byValue < 0
	}})
	methods.RegisterFinder(methods.Finder{Name: "test-zero", Propose: func(p *methods.Probe, v *backends.Vector) bool {
		p.Fill(v, 0)
		return true
	}})
	for name, stochastic := range map[string]bool{"test-exact": false, "test-sampled": true} {
		methods.Register(methods.Method{
			Name: name, Finder: "test-axis", Stochastic: stochastic, Vectors: methods.Holds(2),
			Options: []methods.Option{{Name: "preset", Takes: "mine|other"}, {Name: "gamma", Takes: "positive"}},
			Solve: func(r *methods.Run) methods.Status {
				g := r.Vector()
				at := r.Gradient(r.X, g)
				for range 2 {
					v, q := r.NegativeCurvature(at, g)
					if v == nil {
						return methods.SecondOrder
					}
					r.Release(v)
					r.Note(strings.Repeat("-", int(math.Round(-100*q))))
				}
				return methods.OwnRule
			},
		})
	}
}

func TestAProgramCallsAndRegistersFinders(t *testing.T) {
	for _, spec := range []string{"test-exact", "test-sampled", "test-exact:preset=mine,gamma=0.1,finder=chebyshev", "test-sampled:gamma=0.1,finder=oja"} {
		r := trial{spec: spec, fn: saddle()}.run(t).wantStatus("own-rule")
		r.want(r.noted("--------") && !r.noted("-----------"), "the curvature is not near -0.1: %q", r.notes)
		r.want((r.samples > 0) == strings.HasPrefix(spec, "test-sampled"), "%d samples", r.samples)
		wantEveryVectorUsed(t, r.trial)
		trial{spec: spec, fn: bowl(0.1)}.run(t).wantStatus("second-order")
	}
	r := trial{spec: "ncgd:finder=test-zero", fn: saddle()}.run(t).wantStatus("stalled")
	r.want(strings.Contains(r.message, "length 0"), "the message is %q", r.message)
	r = trial{spec: "gd", fn: saddle(), solve: func(r *methods.Run) methods.Status {
		r.Escape(methods.Eval{}, r.Vector())
		return methods.OwnRule
	}}.run(t).wantStatus("failed")
	r.want(strings.Contains(r.message, "names no Finder"), "the message is %q", r.message)
}
