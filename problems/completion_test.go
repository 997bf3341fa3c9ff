package problems

import (
	"math"
	"slices"
	"testing"

	"example.com/saddlebench/backends"
)

func TestCompletionOnMovieLens(t *testing.T) {
	request := publicData(t, "ml-100k/u.data")
	request.Cache = new(Cache)
	for _, backend := range []string{"cpu", "gonum"} {
		d := newDataTrial(t, "completion", request, backend, backends.Config{})
		x, g := d.b.New(26250), d.b.New(26250)
		d.Start(x, nil)
		// The values come from a dense decomposition in NumPy, before and after ten steps of size 10.
		for _, want := range [][2]float64{{2.5934158817935478, 0.091981009420071425}, {1.9201211753145373, 0.071307597292136579}} {
			f, squared := d.Gradient(x, g)
			if math.Abs(f/want[0]-1) > 1e-12 || math.Abs(math.Sqrt(squared)/want[1]-1) > 1e-12 {
				t.Errorf("%s: f = %v and |g| = %v, want %v", backend, f, math.Sqrt(squared), want)
			}
			for range 10 {
				d.Gradient(x, g)
				d.b.Combine(x, x.Times(1), g.Times(-10))
			}
		}
	}
}

func TestCompletionAtAnUnbalancedPoint(t *testing.T) {
	// U = (1 2) and V = (3 0; 0 -1) predict 3 and -2. W = (-8 2; 2 3), whose squared norm is 81.
	request := dataFile(t, "1,1,5\n1,2,1\n")
	for spec, want := range map[string]float64{
		"completion:rank=2":            (4.0/2 + 9.0/2 + 81.0/2) / 2,
		"completion:rank=2,lambda=0.5": (4.0/2 + 9.0/2 + 81.0/4) / 2,
		"onebit:rank=2":                (math.Log1p(math.Exp(-3)) + math.Log1p(math.Exp(-2)) + 81.0/2) / 2,
	} {
		d := cpuTrial(t, spec, request)
		if got := d.Value(d.b.From([]float64{1, 2, 3, 0, 0, -1})); math.Abs(got/want-1) > 1e-15 {
			t.Errorf("%s: got %v, want %v", spec, got, want)
		}
	}
}

func TestOnebitAtExtremePredictions(t *testing.T) {
	d := cpuTrial(t, "onebit:rank=1,lambda=0", dataFile(t, "1,1,4\n")) // a rating at the mean counts as +1
	for p, want := range map[float64][2]float64{-1e4: {1e4, -1}, 0: {math.Ln2, -0.5}, 50: {math.Exp(-50), -math.Exp(-50)}, 1e4: {0, 0}} {
		g := d.b.New(2)
		f, _ := d.Gradient(d.b.From([]float64{p, 1}), g)
		if slope := d.b.Values(g)[0]; !(math.Abs(f-want[0]) <= 1e-14*want[0]+1e-100 && math.Abs(slope-want[1]) <= -1e-14*want[1]+1e-100) {
			t.Errorf("at %v: f = %v with the slope %v, want %v", p, f, slope, want)
		}
	}
}

func TestCompletionStartsAtTheOrigin(t *testing.T) {
	d := cpuTrial(t, "onebit:start=origin", Request{})
	x := d.b.New(d.instance.N)
	if f, squared := d.Gradient(x, d.b.New(x.Len())); d.Start != nil || math.Abs(f-math.Ln2) > 1e-14 || squared != 0 {
		t.Errorf("f = %v and |g|^2 = %v", f, squared)
	}
}

// By Eckart and Young, no factors fit a fully observed matrix better than its truncated SVD.
func TestCompletionOfAFullMatrixStartsAtTheMinimum(t *testing.T) {
	d := cpuTrial(t, "completion:rows=90,cols=80,entries=7200", Request{})
	x := d.b.New(d.instance.N)
	d.Start(x, nil)
	if _, squared := d.Gradient(x, d.b.New(x.Len())); !(squared < 1e-24) || d.b.Norm(x) < 1 {
		t.Errorf("|g|^2 = %v", squared)
	}
}

func TestCachedRatingsAreNeverAnotherProblems(t *testing.T) {
	start := func(spec string, request Request, cache *Cache) []float64 {
		request.Cache = cache
		d := cpuTrial(t, spec, request)
		x := d.b.New(d.instance.N)
		d.Start(x, nil)
		return append(d.b.Values(x), d.Value(x))
	}
	cache, file := new(Cache), dataFile(t, gappyMatrix)
	for _, request := range []Request{file, {N: 60}, {N: 60, Random: backends.NewRandom(1, 1)}, file} {
		for _, spec := range []string{"completion:rank=2", "completion:rank=3", "onebit:rank=3", "completion:rank=3"} {
			if !slices.Equal(start(spec, request, cache), start(spec, request, nil)) {
				t.Errorf("%s on %+v depends on what ran before", spec, request)
			}
		}
	}
}

func TestSyntheticShapesAreDeclaredUndrawn(t *testing.T) {
	in, err := loadSpec(t, "completion:shape=netflix", Request{})
	if err != nil || !in.Synthetic || in.N != 4979590 || in.Terms != 100480507 || in.HostBytes < 24*100480507 || in.HostBytes > 3e9 {
		t.Errorf("%+v, %v", in, err)
	}
}

// BenchmarkCompletion times a gradient at the MovieLens-10M shape and rank 10.
func BenchmarkCompletion(b *testing.B) {
	request := Request{Cache: new(Cache)}
	for _, problem := range []string{"completion", "onebit"} {
		benchmarkAgainstGonum(b, problem+":shape=ml-10m", request)
	}
}

// benchmarkAgainstGonum reports the time of a gradient for each term, and cpu's speed-up.
func benchmarkAgainstGonum(b *testing.B, spec string, request Request) {
	var reference float64
	for _, backend := range []string{"gonum", "cpu"} {
		b.Run(spec+"/"+backend, func(b *testing.B) {
			d := newDataTrial(b, spec, request, backend, backends.Config{})
			x, g := d.randomPoint(), d.b.New(d.instance.N)
			for b.Loop() {
				d.Gradient(x, g)
			}
			each := float64(b.Elapsed()) / float64(b.N*d.instance.Terms)
			b.ReportMetric(each, "ns/term")
			if backend == "gonum" {
				reference = each
			} else if reference > 0 {
				b.ReportMetric(reference/each, "x-gonum")
			}
		})
	}
}
