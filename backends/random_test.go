package backends_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/saddlebench/backends"
)

// checkDistribution is the Kolmogorov-Smirnov test at the level 0.001.
func checkDistribution(t *testing.T, what string, sample []float64, cdf func(float64) float64) {
	t.Helper()
	size, distance := float64(len(sample)), 0.0
	for i, x := range slices.Sorted(slices.Values(sample)) {
		distance = max(distance, cdf(x)-float64(i)/size, float64(i+1)/size-cdf(x))
	}
	if !(distance*math.Sqrt(size) < 1.95) {
		t.Errorf("%s is %g away from its distribution", what, distance)
	}
}

func TestNormalDrawsAreNormalAndIndependent(t *testing.T) {
	const n = 200_001
	b := open(t, "cpu", backends.Config{})
	x := b.New(n)
	draw := func(r *backends.Random) []float64 {
		b.Normal(x, 3, r)
		return b.Values(x)
	}
	random := backends.NewRandom(1, 1)
	first := draw(&random)
	checkDistribution(t, "a draw", first, distuv.Normal{Sigma: 3}.CDF)
	for what, other := range map[string][]float64{
		"the next element": first[1:],
		"the next draw":    draw(&random),
		"the next seed":    draw(new(backends.NewRandom(2, 1))),
		"the next stream":  draw(new(backends.NewRandom(1, 2))),
	} {
		if r := stat.Correlation(first[:len(other)], other, nil); !(math.Abs(r) < 4/math.Sqrt(n)) {
			t.Errorf("correlation with %s is %g", what, r)
		}
	}
}

func TestBallAndSphereAreUniform(t *testing.T) {
	const n = 5
	b, random := open(t, "cpu", backends.Config{}), backends.NewRandom(1, 1)
	x := b.New(n)
	var inBall, onSphere []float64
	for range 20_000 {
		b.Ball(x, 2, &random)
		inBall = append(inBall, x.Host()[0]*x.Host()[0]/4)
		b.Sphere(x, 2, &random)
		onSphere = append(onSphere, x.Host()[n-1]*x.Host()[n-1]/4)
	}
	checkDistribution(t, "a squared coordinate in the ball", inBall, distuv.Beta{Alpha: 0.5, Beta: (n + 1) / 2}.CDF)
	checkDistribution(t, "a squared coordinate on the sphere", onSphere, distuv.Beta{Alpha: 0.5, Beta: (n - 1) / 2}.CDF)
}
