package problems_test

import (
	"encoding/csv"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
)

type point = func(i int) complex128

func square(z complex128) complex128 { return z * z }

func sumOver(first, last int, term point) (sum complex128) {
	for i := first; i <= last; i++ {
		sum += term(i)
	}
	return sum
}

// textbook has each function as it is printed, with indices from 1. The arguments are complex so
// that a step along the imaginary axis gives a derivative to full precision.
var textbook = map[string]func(x point, n int) complex128{
	"arwhead": func(x point, n int) complex128 {
		return sumOver(1, n-1, func(i int) complex128 { return square(square(x(i))+square(x(n))) - 4*x(i) + 3 })
	},
	"cosine": func(x point, n int) complex128 {
		return sumOver(1, n-1, func(i int) complex128 { return cmplx.Cos(square(x(i)) - x(i+1)/2) })
	},
	"curly10": func(x point, n int) complex128 {
		return sumOver(1, n, func(i int) complex128 {
			q := sumOver(i, min(i+10, n), x)
			return square(q*q) - 20*q*q - 0.1*q
		})
	},
	"dixmaanb": func(x point, n int) complex128 {
		m := n / 3
		return 1 + sumOver(1, n, func(i int) complex128 { return square(x(i)) }) +
			sumOver(1, n-1, func(i int) complex128 { return square(x(i) * (x(i+1) + square(x(i+1)))) })/16 +
			sumOver(1, 2*m, func(i int) complex128 { return square(x(i) * square(x(i+m))) })/16 +
			sumOver(1, m, func(i int) complex128 { return x(i) * x(i+2*m) })/16
	},
	"engval1": func(x point, n int) complex128 {
		return sumOver(1, n-1, func(i int) complex128 { return square(square(x(i))+square(x(i+1))) - 4*x(i) + 3 })
	},
	"extrosnb": func(x point, n int) complex128 {
		return square(x(1)-1) + 100*sumOver(2, n, func(i int) complex128 { return square(x(i) - square(x(i-1))) })
	},
	"fletchcr": func(x point, n int) complex128 {
		return sumOver(1, n-1, func(i int) complex128 { return 100*square(x(i+1)-square(x(i))) + square(1-x(i)) })
	},
	"genhumps": func(x point, n int) complex128 {
		return sumOver(1, n-1, func(i int) complex128 {
			return square(cmplx.Sin(20*x(i))*cmplx.Sin(20*x(i+1))) + 0.05*(square(x(i))+square(x(i+1)))
		})
	},
	"genrose": func(x point, n int) complex128 {
		return 1 + sumOver(2, n, func(i int) complex128 { return 100*square(x(i)-square(x(i-1))) + square(x(i)-1) })
	},
	"noncvxu2": func(x point, n int) complex128 {
		return sumOver(1, n, func(i int) complex128 {
			t := x(i) + x((3*i-2)%n+1) + x((7*i-3)%n+1)
			return t*t + 4*cmplx.Cos(t)
		})
	},
	"sinquad": func(x point, n int) complex128 {
		return square(square(x(1)-1)) + square(square(x(n))-square(x(1))) +
			sumOver(2, n-1, func(i int) complex128 { return square(x(i)) - square(x(1)) + cmplx.Sin(x(i)-x(n)) })
	},
	"woods": func(x point, n int) complex128 {
		return sumOver(1, n/4, func(k int) complex128 {
			a, b, c, d := x(4*k-3), x(4*k-2), x(4*k-1), x(4*k)
			return 100*square(b-a*a) + square(1-a) + 90*square(d-c*c) + square(1-c) + 10*square(b+d-2) + 0.1*square(b-d)
		})
	},
}

func loadError(name string, n int) error {
	problem, err := problems.Find(name)
	if err == nil {
		_, err = problem.Load(problems.Request{N: n})
	}
	return err
}

func TestCUTEstMatchesTheTextbookAtAwkwardSizes(t *testing.T) {
	for name, formula := range textbook {
		for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 14, 16, 17, 21, 24, 49, 513, 516, 1029, 1036, 70_056} {
			if loadError(name, n) != nil {
				continue
			}
			p := bind(t, name, n, "cpu", backends.Config{})
			x, v := p.New(n), p.New(n)
			p.Normal(x, 1, &p.random)
			f, g := p.gradientAt(x)
			for direction := range min(n, 49, 1+1e5/n) {
				// Small problems are checked along every axis, and the others along random directions.
				if p.Sphere(v, 1, &p.random); n <= 49 {
					p.Fill(v, 0)
					v.Host()[direction] = 1
				}
				const h = 1e-30
				want := formula(func(i int) complex128 { return complex(x.Host()[i-1], h*v.Host()[i-1]) }, n)
				slope := floats.Dot(g, v.Host())
				if !(math.Abs(f-real(want)) <= 1e-12*(float64(n)+math.Abs(f)) && math.Abs(slope-imag(want)/h) <= 1e-12*floats.Norm(g, 2)) {
					t.Fatalf("%s, n = %d, direction %d: f = %v and slope %v, want %v and %v", name, n, direction, f, slope, real(want), imag(want)/h)
				}
			}
		}
	}
}

func TestCUTEstReachesItsStatedMinima(t *testing.T) {
	const n = 36
	all := func(value float64) []float64 { return slices.Repeat([]float64{value}, n) }
	curly := make([]float64, n)
	for i := n - 1; i >= 0; i -= 11 {
		curly[i] = 3.16352691978979
	}
	for name, x := range map[string][]float64{
		"arwhead": append(all(1)[1:], 0), "cosine": all(0.25 + math.Sqrt(1.0/16+math.Pi)), "curly10": curly,
		"dixmaanb": all(0), "extrosnb": all(1), "fletchcr": all(1), "genhumps": all(0), "genrose": all(1),
		"noncvxu2": all(1.89549426703398 / 3), "woods": all(1),
	} {
		p := bind(t, name, n, "cpu", backends.Config{})
		if f, g := p.gradientAt(p.From(x)); !(math.Abs(f-*p.Minimum) <= 1e-14*math.Abs(f) && floats.Norm(g, 2) < 1e-9) {
			t.Errorf("%s: f = %v with a gradient of %v at the minimiser, and the minimum is given as %v", name, f, floats.Norm(g, 2), *p.Minimum)
		}
	}
}

func TestCUTEstNamesTheNearestSizes(t *testing.T) {
	for _, c := range []struct {
		name string
		n    int
		want string
	}{
		{"dixmaanb", 1e7, "9999999 or 10000002"}, {"woods", 10, "8 or 12"}, {"woods", 3, "at least 4"},
		{"curly10", 9, "at least 10"}, {"sinquad", 2, "at least 3"}, {"cosine", 1, "at least 2"},
	} {
		if err := loadError(c.name, c.n); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with n = %d: got %v, want %q", c.name, c.n, err, c.want)
		}
	}
}

// The file has f and the gradient's norm from S2MPJ, at the start and after five steps of 1e-5.
func TestCUTEstMatchesS2MPJ(t *testing.T) {
	if os.Getenv("SADDLEBENCH_DATA") == "" {
		t.Skip("set SADDLEBENCH_DATA to the folder that holds cutest-values.csv")
	}
	text, err := os.ReadFile(filepath.Join(os.Getenv("SADDLEBENCH_DATA"), "cutest-values.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) != 1+len(textbook) {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	worst := 0.0
	for _, row := range rows[1:] {
		for _, backend := range []string{"cpu", "gonum"} {
			n, _ := strconv.Atoi(row[1])
			p := bind(t, strings.ToLower(row[0]), n, backend, backends.Config{})
			x, g := p.randomPoint(0), p.New(n)
			var got []float64
			for range 6 {
				f, squared := p.Gradient(x, g)
				got, x = append(got, f, math.Sqrt(squared)), p.along(x, g, -1e-5)
			}
			for i, value := range slices.Delete(got, 2, 10) {
				want, _ := strconv.ParseFloat(row[2+i], 64)
				if worst = max(worst, math.Abs(value/want-1)); !(worst <= 1e-10) {
					t.Fatalf("%s on %s: %s is %v, want %v", row[0], backend, rows[0][2+i], value, want)
				}
			}
		}
	}
	t.Logf("the largest relative difference is %.1e", worst)
}
