package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
)

func init() {
	Register(Method{
		Name:      "pragd",
		Summary:   "ragd with a perturbation at each restart where the gradient is small",
		Source:    liLin + ", Algorithm 3",
		Guarantee: "with the theory preset, a second-order point in O(log^6(n) eps^-7/4) calls",
		Options: []Option{
			etaOption("1/(4L)"), lOption, rhoOption, deltaOption, presetOption,
			accuracyOption("eps", ""), thetaOption("(e rho eta^2)^(1/4)"), boundOption("sqrt(e/rho)/8; theory: sqrt(e/rho)/(288 chi^2)"),
			{Name: "radius", Takes: "positive", Default: "theta bound/(20 K), for epochs of K = 2 chi/theta steps", Help: "the radius of the ball that a perturbation is drawn from"},
		},
		Notes: []string{
			"The paper gives chi only as an order. We solve chi = ln(800 chi sqrt(n)/(theta^3 delta)), which the proof of its Lemma B.2 needs.",
			"The practical bound is ours. With it the least eigenvalue should be above -1.4 sqrt(e rho), but that is not proved. With the theory's, the method is `gd` almost to the end.",
			"A radius is raised no further than bound sqrt(theta/(2K)), past which the perturbation itself would force restarts.",
			"One more gradient, at the output, decides between `second-order` and `own-rule`.",
		},
		Check:   etaOrL,
		Vectors: Holds(epochVectors),
		Solve:   pragd,
	})
}

func pragd(r *Run) Status {
	eta, rho, accuracy := r.eta(0.25), r.Rho(), r.Float("accuracy", r.Eps)
	theta, delta := r.theta(1, accuracy, rho, eta, 0.5), r.Float("delta", 0.01)
	chi, divisor := 10.0, 8.0
	for range 5 {
		chi = portable.Log(800 * chi * math.Sqrt(r.dimension()) / (cube(theta) * delta))
	}
	if theory(r.Options) {
		divisor = 288 * chi * chi
	}
	e := r.newEpoch(r.newMomentum(eta, 1-theta), eta, roundUp(2*chi/theta))
	bound, length := r.Float("bound", math.Sqrt(accuracy/rho)/divisor), float64(e.length)
	radius := r.Float("radius", theta*bound/(20*length))
	widest := max(radius, bound*math.Sqrt(theta/(2*length)))
	perturb := func() { r.perturb(e.sum, min(widest, r.floorRadius(radius, r.Norm(r.X)))) }

	r.oracle.Reached()
	perturb()
	for ; e.steps < e.length; r.Iterate() {
		if norm := e.step(-1); e.strayed(bound) {
			e.restart()
			r.Event(restartEvent)
			r.oracle.Reached()
			if norm <= bound/eta {
				perturb()
			}
		}
	}
	e.average(r.X)
	if r.Gradient(r.X, e.sum).Norm <= r.Eps {
		return SecondOrder
	}
	return OwnRule
}
