package problems_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/saddlebench/backends"
)

// spectrum returns the eigenvalues, in rising order, and the eigenvectors of the Hessian at x.
func (p *bound) spectrum(x []float64) ([]float64, *mat.Dense) {
	defer p.Scope()()
	const h = 1e-6
	hessian := mat.NewSymDense(p.N, nil)
	for i := range x {
		moved := slices.Clone(x)
		moved[i] += h
		_, ahead := p.gradientAt(p.From(moved))
		moved[i] -= 2 * h
		_, behind := p.gradientAt(p.From(moved))
		for j := range x {
			hessian.SetSym(i, j, (ahead[j]-behind[j])/(2*h))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(hessian, true)
	eigen.VectorsTo(&vectors)
	return eigen.Values(nil), &vectors
}

func (p *bound) checkStationary(t *testing.T, x []float64, f, leastEigenvalue float64) {
	t.Helper()
	got, g := p.gradientAt(p.From(x))
	if values, _ := p.spectrum(x); !(math.Abs(got-f) < 1e-14 && floats.Norm(g, 2) < 1e-8 && math.Abs(values[0]-leastEigenvalue) < 1e-5) {
		t.Errorf("at %v: f = %v, gradient %v, least eigenvalue %v; want %v, 0 and %v", x, got, g, values[0], f, leastEigenvalue)
	}
}

func TestSaddleFamiliesHaveTheirStatedSpectraAndMinima(t *testing.T) {
	const eps = 0.04
	for spec, eigenvalues := range map[string][]float64{
		"quartic:eps=0.04":   {-eps, 1, 1, 1, 1},
		"spread:eps=0.04":    {-eps, 0.25, 0.5, 0.75, 1},
		"multi:eps=0.04,k=2": {-eps, -eps / 2, 1.0 / 3, 2.0 / 3, 1},
	} {
		p := bind(t, spec, 5, "cpu", backends.Config{})
		p.checkStationary(t, make([]float64, 5), 0, -eps)
		got, vectors := p.spectrum(make([]float64, 5))
		if !floats.EqualApprox(got, eigenvalues, 1e-9) || *p.Minimum != -eps*eps {
			t.Errorf("%s: eigenvalues %v and minimum %v, want %v and %v", spec, got, *p.Minimum, eigenvalues, -eps*eps)
		}
		minimiser, least := mat.Col(nil, 0, vectors), 2*eps
		floats.Scale(2*math.Sqrt(eps), minimiser)
		if spec[0] == 'm' {
			least = eps / 2
		}
		p.checkStationary(t, minimiser, *p.Minimum, least)
	}
}

func TestChainPassesEachSaddleInTurn(t *testing.T) {
	p, x := bind(t, "chain:k=3", 6, "cpu", backends.Config{}), make([]float64, 6)
	for j, link := range []float64{2, -2, 2} {
		p.checkStationary(t, x, -float64(j), -1)
		x[j] = link
	}
	p.checkStationary(t, x, *p.Minimum, 1)
}

// The reflection is orthogonal and swaps the first axis with a vector of balanced signs. So at a
// size past the period, a dense formula can be rebuilt from the gradient along that vector alone.
func TestSpreadMatchesItsDenseDefinition(t *testing.T) {
	const n, eps = 2503, 0.01
	p := bind(t, "spread", n, "cpu", backends.Config{})
	u, zero, next := p.randomPoint(1), p.New(n), p.New(n)
	for range 4000 { // the power method on I - H
		p.Copy(next, u)
		p.Hessian(zero, u, next, -1)
		p.Combine(u, next.Times(-1/p.Norm(next)))
	}
	signs := p.Values(u)
	if !(math.Abs(floats.Sum(signs)) < 4 && floats.Norm(signs, math.Inf(1)) < 1.0001/math.Sqrt(n)) {
		t.Fatalf("the way out has entries up to %v that sum to %v", floats.Norm(signs, math.Inf(1)), floats.Sum(signs))
	}
	x := p.randomPoint(0.3)
	got, _ := p.gradientAt(x)
	var candidates []float64
	for _, side := range []float64{1, -1} { // the power method leaves the sign of u open
		w, y, want := make([]float64, n), p.Values(x), 0.0
		for i := range w {
			w[i] = -side * math.Copysign(1/math.Sqrt(n), signs[i])
		}
		w[0]++
		floats.AddScaled(y, -2*floats.Dot(w, y)/floats.Dot(w, w), w)
		for i := 1; i < n; i++ {
			want += float64(1+(i-1)%1000) / 1000 * y[i] * y[i] / 2
		}
		candidates = append(candidates, want-eps*y[0]*y[0]/2+math.Pow(y[0], 4)/16)
	}
	if !slices.ContainsFunc(candidates, func(want float64) bool { return math.Abs(got-want) < 1e-12*want }) {
		t.Errorf("f = %v, want one of %v", got, candidates)
	}
}

func TestStatedConstantsHoldInTheirRegion(t *testing.T) {
	for spec, radius := range map[string]float64{"quartic": 0.4, "spread": 0.4, "multi:k=2": 0.4, "chain:k=3": 3, "quartic:eps=1": 4} {
		p := bind(t, spec, 4, "cpu", backends.Config{})
		x, v := p.New(4), p.New(4)
		for range 200 {
			p.Ball(x, 0.99*radius, &p.random)
			p.Sphere(v, 0.01*radius, &p.random)
			here, _ := p.spectrum(p.Values(x))
			near, _ := p.spectrum(p.Values(p.along(x, v, 1)))
			// No eigenvalue moves further than the norm of the change in the matrix.
			if size, change := floats.Norm(here, math.Inf(1)), floats.Distance(here, near, math.Inf(1))/(0.01*radius); size > p.L+1e-8 || change > p.Rho {
				t.Fatalf("%s at %v: Hessian of size %v changes at rate %v; L is %v and rho %v", spec, p.Values(x), size, change, p.L, p.Rho)
			}
		}
	}
}
