package methods_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
)

// function is an objective whose constants hold wherever a method goes.
type function struct {
	// at returns f(x) and stores the gradient in g.
	at    func(x, g []float64) float64
	start []float64
	// l, rho and l3 are the Lipschitz constants.
	l, rho, l3, minimum float64
	// noise is the deviation of a one-sample gradient, and wobble that of its Hessian's diagonal.
	noise, wobble float64
}

// cosines is the sum of cos(x_i), from its maximum at the origin.
func cosines(n int) function { return ripples(slices.Repeat([]float64{1}, n)...) }

// ripples is that sum with weights of at most 1.
func ripples(weights ...float64) function {
	return function{start: make([]float64, len(weights)), l: 1, rho: 1, l3: 1, minimum: -floats.Sum(weights), at: func(x, g []float64) (f float64) {
		for i, weight := range weights {
			sin, cos := math.Sincos(x[i])
			f, g[i] = f+weight*cos, -weight*sin
		}
		return f
	}}
}

// spectrum has the least eigenvalue first, and the others evenly from low to high.
func spectrum(n int, least, low, high float64) []float64 {
	values := []float64{least}
	for i := range n - 1 {
		values = append(values, high-(high-low)*float64(i)/float64(max(1, n-2)))
	}
	return values
}

// cubic is x'Ax/2 + rho |x|^3/6 for a diagonal A, from the origin. Its L is good for
// rho |x| <= 1 - max(A).
func cubic(diagonal []float64, rho float64) function {
	fn := function{start: make([]float64, len(diagonal)), l: 1, rho: 1, l3: 1, at: func(x, g []float64) float64 {
		norm := math.Sqrt(floats.Dot(x, x))
		f := rho * norm * norm * norm / 6
		for i, a := range diagonal {
			f, g[i] = f+a*x[i]*x[i]/2, (a+rho*norm/2)*x[i]
		}
		return f
	}}
	if least := diagonal[0]; least < 0 && rho > 0 {
		fn.minimum = 2 * least * least * least / (3 * rho * rho)
	}
	return fn
}

// saddle has the least eigenvalue -0.1 at its start, and its minima 0.2 away.
func saddle() function { return cubic(spectrum(10, -0.1, 0, 0.6), 1) }

// bowl is a quadratic with eigenvalues from mu to 1.
func bowl(mu float64) function { return cubic(spectrum(20, mu, mu, 1), 0).near(1, 1) }

// near moves the start by a normal deviate in each coordinate.
func (fn function) near(deviation float64, seed uint64) function {
	random, start := rand.New(rand.NewPCG(seed, 1)), make([]float64, len(fn.start))
	for i := range start {
		start[i] = fn.start[i] + deviation*random.NormFloat64()
	}
	fn.start = start
	return fn
}

// shallow starts near a maximum that takes long to leave in some directions.
func shallow(seed uint64) function { return ripples(1, 0.1, 0.03, 0.015, 0.01).near(0.01, seed) }

// rough are the starts on which the theorems about nonconvex descent are tried.
func rough() (functions []function) {
	for seed := range uint64(4) {
		functions = append(functions, cosines(8).near(1, seed), shallow(seed), saddle().near(0.03, seed))
	}
	return functions
}

func (fn function) value(x []float64) float64 { return fn.at(x, make([]float64, len(x))) }

func (fn function) gradient(x []float64) []float64 {
	g := make([]float64, len(x))
	fn.at(x, g)
	return g
}

func (fn function) norm(x []float64) float64 { return floats.Norm(fn.gradient(x), 2) }

func (fn function) gap() float64 { return fn.value(fn.start) - fn.minimum }

// leastEigenvalue is gonum's, of the Hessian by central differences.
func (fn function) leastEigenvalue(x []float64) float64 {
	const h = 1e-6
	n := len(x)
	hessian, moved := mat.NewSymDense(n, nil), make([]float64, n)
	for i := range n {
		copy(moved, x)
		moved[i] = x[i] + h
		ahead := fn.gradient(moved)
		moved[i] = x[i] - h
		for j, behind := range fn.gradient(moved) {
			hessian.SetSym(i, j, (ahead[j]-behind)/(2*h))
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(hessian, false)
	return eigen.Values(nil)[0]
}

// onHost makes an instance with the start of fn, and its constants times scale.
func onHost(fn function, scale float64, at func(x, g []float64) float64) *problems.Instance {
	n := len(fn.start)
	return &problems.Instance{N: n, L: scale * fn.l, Rho: scale * fn.rho, L3: scale * fn.l3, Bind: func(b *backends.Backend) (*problems.Objective, error) {
		unused := make([]float64, n)
		objective := problems.OnHost(b, n, func(x, g []float64) float64 {
			if g == nil {
				g = unused
			}
			return at(x, g)
		})
		objective.Start = func(x *backends.Vector, _ *backends.Random) { b.Upload(x, fn.start) }
		return objective, nil
	}}
}
