package gonum

import (
	"math"
	"strings"

	blas "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/kernels"
)

// plainKernel is a kernel written apart from its definition, so that each checks the other.
// A step is one loop, not a chain of BLAS calls, because that is the faster way to write it.
type plainKernel func(v [][]float64, s []float64, sums *kernels.Sums)

var level1 blas.Implementation

func dot(x, y []float64) float64 { return level1.Ddot(len(x), x, 1, y, 1) }

func flush(x float64) float64 {
	if math.Abs(x) < kernels.Negligible {
		return 0
	}
	return x
}

func elementwise(f func(float64) float64) plainKernel {
	return func(v [][]float64, _ []float64, _ *kernels.Sums) {
		for i, x := range v[1] {
			v[0][i] = f(x)
		}
	}
}

// plainForm returns nil for a kernel that has none.
func plainForm(name string) plainKernel {
	switch strings.TrimRight(name, "0123456789") {
	case "copy":
		return func(v [][]float64, _ []float64, _ *kernels.Sums) { level1.Dcopy(len(v[0]), v[1], 1, v[0], 1) }
	case "sum":
		return func(v [][]float64, _ []float64, sums *kernels.Sums) { sums[0] = floats.Sum(v[0]) }
	case "triad":
		return func(v [][]float64, s []float64, _ *kernels.Sums) { floats.AddScaledTo(v[0], v[1], s[0], v[2]) }
	case "dots":
		return dots
	case "combine":
		return combine
	case "descend":
		return descend
	case "momentum":
		return momentum
	case "average":
		return average
	case "quartic.value":
		return func(v [][]float64, s []float64, sums *kernels.Sums) { sums[0], _, _ = quartic(v[0], s[0]) }
	case "quartic.gradient":
		return quarticGradient
	case "exp":
		return elementwise(math.Exp)
	case "tanh":
		return elementwise(math.Tanh)
	}
	return nil
}

func dots(v [][]float64, _ []float64, sums *kernels.Sums) {
	for j, y := range v[1:] {
		sums[j] = dot(v[0], y)
	}
}

func combine(v [][]float64, s []float64, sums *kernels.Sums) {
	out := v[0]
	for i := range out {
		sum := 0.0
		for j, x := range v[1:] {
			sum += s[j] * x[i]
		}
		out[i] = flush(sum)
	}
	sums[0] = dot(out, out)
}

func descend(v [][]float64, s []float64, _ *kernels.Sums) {
	g, next, rate := v[1], v[2], s[0]
	for i, y := range v[0] {
		next[i] = flush(y - rate*g[i])
	}
}

func momentum(v [][]float64, s []float64, sums *kernels.Sums) {
	g, previous, next, ahead, rate, beta := v[1], v[2], v[3], v[4], s[0], s[1]
	var moved, slope float64
	for i, y := range v[0] {
		x := flush(y - rate*g[i])
		move := x - previous[i]
		moved += move * move
		slope += g[i] * (previous[i] - y)
		next[i], ahead[i] = x, x+beta*move
	}
	sums[0], sums[1] = moved, slope
}

func average(v [][]float64, s []float64, sums *kernels.Sums) {
	g, previous, next, ahead, earlier, total, rate, beta, keep := v[1], v[2], v[3], v[4], v[5], v[6], s[0], s[1], s[2]
	var moved float64
	for i, y := range v[0] {
		x := flush(y - rate*g[i])
		move := x - previous[i]
		moved += move * move
		next[i], ahead[i], total[i] = x, x+beta*move, keep*earlier[i]+y
	}
	sums[0] = moved
}

// quartic returns f, the gradient's first element, and the squared norm of the rest of x.
func quartic(x []float64, eps float64) (f, slope, rest float64) {
	a, rest := x[0], dot(x[1:], x[1:])
	return rest/2 + a*a*(a*a/16-eps/2), a * (a*a/4 - eps), rest
}

func quarticGradient(v [][]float64, s []float64, sums *kernels.Sums) {
	f, slope, rest := quartic(v[0], s[0])
	level1.Dcopy(len(v[0]), v[0], 1, v[1], 1)
	v[1][0] = slope
	sums[0], sums[1] = f, rest+slope*slope
}
