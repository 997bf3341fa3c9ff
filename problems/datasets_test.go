package problems

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/kernels"
)

// dataTrial is a problem of data on a backend.
type dataTrial struct {
	*Objective
	instance *Instance
	b        *backends.Backend
}

func loadSpec(t testing.TB, text string, request Request) (*Instance, error) {
	spec, err := option.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	p, _ := Find(spec.Name)
	if request.Options, err = option.Check(p.Options, spec.Options); err != nil {
		t.Fatal(err)
	}
	return p.Load(request)
}

func newDataTrial(t testing.TB, spec string, request Request, backend string, config backends.Config) dataTrial {
	b, err := backends.Open(backend, config)
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { b.Close() })
	in, err := loadSpec(t, spec, request)
	if err != nil {
		t.Fatal(err)
	}
	objective, err := in.Bind(b)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(objective.Close)
	return dataTrial{objective, in, b}
}

func cpuTrial(t testing.TB, spec string, request Request) dataTrial {
	return newDataTrial(t, spec, request, "cpu", backends.Config{})
}

func (d dataTrial) randomPoint() *backends.Vector {
	x, random := d.b.New(d.instance.N), backends.NewRandom(7, 7)
	d.b.Normal(x, 0.7, &random)
	return x
}

// results returns all that the objective computes at one point, whole and in batches.
func (d dataTrial) results() []float64 {
	x, g := d.randomPoint(), d.b.New(d.instance.N)
	f, squared := d.Gradient(x, g)
	all := append(d.b.Values(g), f, squared, d.Value(x))
	for _, size := range []int{1, 300, 20} {
		batch := Batch{Size: size, Random: backends.NewRandom(1, 1)}
		f, squared = d.Batch(batch, x, g)
		alone, _ := d.Batch(batch, x, nil)
		all = append(append(all, d.b.Values(g)...), f, squared, alone)
	}
	return all
}

func dataFile(t testing.TB, content string) Request {
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Request{Data: path}
}

func publicData(t testing.TB, name string) Request {
	if os.Getenv("SADDLEBENCH_DATA") == "" {
		t.Skip("set SADDLEBENCH_DATA to the folder of public data files")
	}
	return Request{Data: filepath.Join(os.Getenv("SADDLEBENCH_DATA"), name)}
}

const (
	gappyMatrix  = "%%MatrixMarket matrix coordinate real general\n5 4 5\n2 1 3\n2 3 -1\n4 1 0\n4 2 2.5\n2 2 1\n"
	gappySamples = "1 1:0.5 4:-2 5:1\n-2\n0.5 2:3 4:1\n3 1:1\n"
)

func dataCases(t *testing.T, large bool) map[string]Request {
	cases := map[string]Request{
		"completion:rank=5,lambda=3": dataFile(t, gappyMatrix),
		"onebit:rank=2":              dataFile(t, gappyMatrix),
		"biweight":                   dataFile(t, gappySamples),
		"biweight:rows=45":           {N: 30},
		"biweight:rows=3":            {N: 2},

		"completion:rows=9,cols=7,rank=1": {},
		"completion:rows=9,cols=7":        {},
		"onebit:rows=3,cols=400,rank=1":   {},
		"onebit:rows=9,cols=7,rank=14":    {},
	}
	if large { // several parts for threads to share
		cases["completion:rows=2100,cols=300,entries=20000"] = Request{}
		cases["completion:rows=60,cols=300,rank=26"] = Request{}
		cases["onebit:rows=40,cols=700"] = Request{}
		cases["biweight:rows=600"] = Request{N: 70}
	}
	return cases
}

func TestDataGradientsMatchDifferences(t *testing.T) {
	for spec, request := range dataCases(t, false) {
		d := cpuTrial(t, spec, request)
		batch := Batch{Size: 9, Random: backends.NewRandom(2, 2)}
		for name, evaluate := range map[string]func(x, g *backends.Vector) (float64, float64){
			"whole": d.Gradient,
			"batch": func(x, g *backends.Vector) (float64, float64) { return d.Batch(batch, x, g) },
		} {
			x, g := d.randomPoint(), d.b.New(d.instance.N)
			_, squared := evaluate(x, g)
			got := d.b.Values(g)
			want := fd.Gradient(nil, func(at []float64) float64 {
				d.b.Upload(x, at)
				f, _ := evaluate(x, g)
				return f
			}, d.b.Values(x), &fd.Settings{Formula: fd.Central})
			if !floats.EqualApprox(got, want, 1e-7) || math.Abs(squared/floats.Dot(got, got)-1) > 1e-12 {
				t.Errorf("%s, %s: off by %g", spec, name, floats.Distance(got, want, 2))
			}
		}
	}
}

func TestDataBatchesAverageToTheWhole(t *testing.T) {
	for spec, request := range dataCases(t, false) {
		if request.Data == "" {
			continue
		}
		d := cpuTrial(t, spec, request)
		x, g, whole := d.randomPoint(), d.b.New(d.instance.N), d.b.New(d.instance.N)
		want, squared := d.Gradient(x, whole)
		got, _ := d.Batch(Batch{Size: 100000, Random: backends.NewRandom(3, 3)}, x, g)
		if math.Abs(got/want-1) > 0.02 || d.b.Distance(g, whole) > 0.02*math.Sqrt(squared) {
			t.Errorf("%s: f is %v, not %v, or the gradient is off by %v", spec, got, want, d.b.Distance(g, whole))
		}
	}
}

func TestDataProblemsAgreeAcrossBackends(t *testing.T) {
	for spec, request := range dataCases(t, true) {
		t.Run(spec, func(t *testing.T) {
			request.Cache = new(Cache)
			want := cpuTrial(t, spec, request).results()
			for i, level := range kernels.Levels() {
				for _, threads := range []int{1 + i, 7} {
					config := backends.Config{Threads: threads, InstructionSet: string(level)}
					if !slices.Equal(newDataTrial(t, spec, request, "cpu", config).results(), want) {
						t.Errorf("other bits with %+v", config)
					}
				}
			}
			for _, backend := range []string{"gonum", "cuda"} {
				t.Run(backend, func(t *testing.T) {
					if got := newDataTrial(t, spec, request, backend, backends.Config{}).results(); !floats.EqualApprox(got, want, 1e-12) {
						t.Errorf("off by %g", floats.Distance(got, want, math.Inf(1)))
					}
				})
			}
		})
	}
}

func TestDataProblemsDoNotAllocate(t *testing.T) {
	for spec, request := range dataCases(t, true) {
		d := cpuTrial(t, spec, request)
		x, g := d.randomPoint(), d.b.New(d.instance.N)
		if n := testing.AllocsPerRun(3, func() { d.Gradient(x, g); d.Value(x); d.Batch(Batch{Size: 50}, x, g) }); n > 0 {
			t.Errorf("%s: %v allocations", spec, n)
		}
	}
}

func TestDataRequestsAreChecked(t *testing.T) {
	matrix, samples := dataFile(t, gappyMatrix).Data, dataFile(t, gappySamples).Data
	for _, c := range []struct {
		spec    string
		request Request
		want    string
	}{
		{"completion", Request{N: 100, Data: matrix}, "n is 100, but 5 x 4 at rank 10 makes it 90"},
		{"completion:shape=netflix", Request{Data: matrix}, "option shape is for generated data"},
		{"completion", Request{N: 105}, "must be the rank, 10, times"},
		{"completion:entries=2401", Request{}, "must be from 60, one for each row, to 2400"},
		{"completion:rows=1e12,cols=1e12", Request{}, "above the limit"},
		{"onebit:rank=1e9", Request{}, "at most 1024"},
		{"onebit", Request{Data: samples}, "a LIBSVM file"},
		{"biweight", Request{N: 3, Data: samples}, "has 5 features"},
		{"biweight", Request{N: 1e7}, "above the limit"},
		{"biweight:target=y", Request{}, "none is given"},
	} {
		if _, err := loadSpec(t, c.spec, c.request); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.spec, err, c.want)
		}
	}
}
