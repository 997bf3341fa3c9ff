package problems_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/problems"
)

// sifValues returns the folder of S2MPJ's SIF files and the rows of its values.csv.
func sifValues(t testing.TB) (folder string, rows [][]string) {
	folder = filepath.Join(os.Getenv("SADDLEBENCH_DATA"), "sif")
	text, err := os.ReadFile(filepath.Join(folder, "values.csv"))
	if os.Getenv("SADDLEBENCH_DATA") == "" {
		t.Skip("set SADDLEBENCH_DATA to the folder that holds sif/values.csv")
	}
	if err == nil {
		rows, err = csv.NewReader(strings.NewReader(string(text))).ReadAll()
	}
	if err != nil || len(rows) < 2 {
		t.Fatal(len(rows), err)
	}
	return folder, rows[1:]
}

// measures returns f and the norms of the gradient and of the Hessian's product with v_i = cos i.
func (p *bound) measures(x *backends.Vector) []float64 {
	v, out := p.New(p.N), p.New(p.N)
	p.Generate(v, func(i int) float64 { return math.Cos(float64(i + 1)) })
	p.Hessian(x, v, out, 0)
	f, g := p.gradientAt(x)
	return []float64{f, floats.Norm(g, 2), floats.Norm(p.Values(out), 2)}
}

func TestSIFMatchesS2MPJ(t *testing.T) {
	t.Parallel()
	folder, rows := sifValues(t)
	worst := 0.0
	for _, row := range rows {
		t.Run(row[0], func(t *testing.T) {
			p := bind(t, filepath.Join(folder, row[0]+".SIF"), 0, "cpu", backends.Config{Threads: 1})
			x, moved := p.randomPoint(0), p.New(p.N)
			p.Generate(moved, func(i int) float64 { return x.Host()[i] + 0.1*math.Sin(float64(i+1)) })
			if strconv.Itoa(p.N) != row[1] {
				t.Fatalf("n is %d, want %s", p.N, row[1])
			}
			for i, got := range append(p.measures(x), p.measures(moved)...) {
				want, _ := strconv.ParseFloat(row[2+i], 64)
				// Where S2MPJ and CUTEst's own Fortran differ, so may we. Its Hessian is wrong where the file's is.
				relative, tolerance := math.Abs(got-want)/max(math.Abs(want), 1e-300), 1e-9
				if strings.Contains(row[8], "H lines") && i%3 == 2 {
					continue
				} else if strings.Contains(row[8], "differs") {
					tolerance = 1e-4
				} else {
					worst = max(worst, relative)
				}
				if !(relative <= tolerance) {
					t.Errorf("value %d is %v, want %v", i, got, want)
				}
			}
		})
	}
	t.Logf("the largest relative difference is %.1e", worst)
}

func TestBuiltInCUTEstEqualsItsFiles(t *testing.T) {
	folder, _ := sifValues(t)
	for name := range textbook {
		own, file := bind(t, name, 1200, "cpu", backends.Config{}), bind(t, filepath.Join(folder, strings.ToUpper(name)+".SIF"), 1200, "cpu", backends.Config{})
		if file.N != own.N || !floats.EqualApprox(own.Values(own.randomPoint(0)), file.Values(file.randomPoint(0)), 1e-14) {
			t.Fatalf("%s: the starts differ", name)
		}
		x := own.randomPoint(0.3)
		f, g := own.gradientAt(x)
		fileF, fileG := file.gradientAt(file.From(own.Values(x)))
		if !floats.EqualApprox(own.measures(x), file.measures(file.From(own.Values(x))), 1e-11) || floats.Distance(g, fileG, 2) > 1e-11*floats.Norm(g, 2) {
			t.Errorf("%s: f is %v, and the file's %v; the gradients are %g apart", name, f, fileF, floats.Distance(g, fileG, 2))
		}
	}
}

// BenchmarkSIF gives, for each file that is a stencil, strided or a grid, the seconds from reading
// it to its first gradient, the vectors that it declares, and the time of a gradient for each variable.
func BenchmarkSIF(b *testing.B) {
	folder, rows := sifValues(b)
	for _, n := range []int{1e6, 1e7} {
		for _, row := range rows {
			if row[9] != "unit stencil" && row[9] != "strided" && row[9] != "grid" {
				continue
			}
			b.Run(strconv.Itoa(n)+"/"+row[0], func(b *testing.B) {
				path := filepath.Join(folder, row[0]+".SIF")
				problem, _ := problems.Find(path)
				options, _ := option.Check(problem.Options, nil)
				if _, err := problem.Load(problems.Request{N: n, Options: options}); err != nil {
					b.Skip(err)
				}
				started := time.Now()
				p := bind(b, path, n, "cpu", backends.Config{})
				x, g := p.New(p.N), p.New(p.N)
				p.Start(x, &p.random)
				p.Gradient(x, g)
				loading := time.Since(started)
				for b.Loop() {
					p.Gradient(x, g)
				}
				b.ReportMetric(loading.Seconds(), "s/load")
				b.ReportMetric(float64(p.Bytes+p.HostBytes)/float64(8*p.N), "vectors")
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*p.N), "ns/variable")
			})
		}
	}
}
