package problems

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"example.com/saddlebench/backends"
)

func TestBiweightOnFiles(t *testing.T) {
	// At (1, 2) the residuals are 1 and -3.
	for spec, content := range map[string]string{
		"biweight":              "4 1:1 2:2\n1 2:-1\n",
		"biweight:target=price": "a;Price;b\n1;4;2\n0;1;-1\n",
	} {
		d := cpuTrial(t, spec, dataFile(t, content))
		if got := d.Value(d.b.From([]float64{1, 2})); math.Abs(got-(0.5+0.9)/2) > 1e-15 || d.instance.Synthetic {
			t.Errorf("%s: f = %v", spec, got)
		}
	}
}

func TestBiweightScoresAHugeResidualAsAFullMiss(t *testing.T) {
	for _, target := range []string{"1e100", "-1.4e154", "1e200", "-1.7976931348623157e308"} {
		d := cpuTrial(t, "biweight", dataFile(t, "a,y\n5,"+target+"\n2,3\n"))
		x, g := d.b.New(1), d.b.New(1)
		if f, _ := d.Gradient(x, g); math.Abs(f-(1+0.9)/2) > 1e-15 || math.Abs(d.b.Values(g)[0]+0.06) > 1e-15 {
			t.Errorf("with the target %s, f = %v and its slope is %v", target, f, d.b.Values(g))
		}
		if f, _ := d.Batch(Batch{Size: 100}, x, nil); !(f > 0.9 && f < 1) {
			t.Errorf("with the target %s, a batch has f = %v", target, f)
		}
	}
}

func TestBiweightInstances(t *testing.T) {
	var targets []float64
	for seed := range uint64(100) {
		random := backends.NewRandom(seed, 1)
		samples := drawSamples(60, 30, random)
		targets = append(targets, samples.Targets...)
		var svd mat.SVD
		svd.Factorize(mat.NewDense(60, 30, samples.Features.Value), mat.SVDNone)
		exact := 2 * math.Pow(svd.Values(nil)[0], 2) / 60
		if got := cpuTrial(t, "biweight", Request{Random: random}).instance.L; got < 0.95*exact || got > 1.051*exact {
			t.Errorf("seed %d: L = %v, and the bound is %v", seed, got, exact)
		}
	}
	// The variance of b is 4n + 9 + 0.21.
	if mean, variance := stat.MeanVariance(targets, nil); math.Abs(mean-0.3) > 0.45 || math.Abs(variance-129.21) > 12 {
		t.Errorf("the targets have the mean %v and the variance %v", mean, variance)
	}
}

func BenchmarkBiweight(b *testing.B) {
	benchmarkAgainstGonum(b, "biweight", Request{})
	benchmarkAgainstGonum(b, "biweight:rows=4000", Request{N: 2000})
}
