package problems

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/option"
)

func TestColumnsKnowTheirLines(t *testing.T) {
	request := dataFile(t, "# a tensor\n1 1 2 0.5\n2 1 1 -3\n\n# more\n2 2 2 4\n")
	request.Options, _ = option.Check(columnOptions, nil)
	c, err := loadColumns(request)
	if err != nil {
		t.Fatal(err)
	}
	if want := [][]float64{{1, 2, 2}, {1, 1, 2}, {2, 1, 2}, {0.5, -3, 4}}; !reflect.DeepEqual(c.Values, want) {
		t.Errorf("got %v, want %v", c.Values, want)
	}
	for row, line := range []string{":2", ":3", ":6"} {
		if got := c.Place(row); got != request.Data+line {
			t.Errorf("row %d is at %s, want line %s", row, got, line)
		}
	}
}

func TestOnlySparseSamplesWiden(t *testing.T) {
	request := dataFile(t, "3 1:2\n-1 2:1\n")
	request.N = 4
	d := cpuTrial(t, "biweight", request)
	// At x = 0 the gradient is the mean of -2b/(1+b^2)^2 times the row.
	g := d.b.New(4)
	f, _ := d.Gradient(d.b.New(4), g)
	got := make([]float64, 4)
	d.b.Download(got, g)
	if want := []float64{-0.06, 0.25, 0, 0}; math.Abs(f-0.7) > 1e-15 || !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("f = %v and the gradient is %v, want 0.7 and %v", f, got, want)
	}
	for content, n := range map[string]int{"3 1:2\n-1 2:1\n": 1, "2,0,3\n0,1,-1\n": 4} {
		request := dataFile(t, content)
		request.N = n
		if _, err := loadSpec(t, "biweight", request); err == nil || !strings.Contains(err.Error(), "has 2 features") {
			t.Errorf("%q with n = %d: %v", content, n, err)
		}
	}
}

func TestReadingOptionsAreCachedApart(t *testing.T) {
	request := dataFile(t, "a,b,c,d\n1,1,5,1\n1,2,6,2\n1,3,7,2\n")
	request.Cache = new(Cache)
	for _, c := range []struct {
		spec, read string
		n          int
	}{
		{"biweight:target=d", "features: columns 1-3", 3},
		{"biweight:target=d,drop=a", "dropped: column 1", 2},
		{"completion:rank=1,user=a,item=b,rating=c", "3 ratings of 1 user and 3 items", 4},
		{"completion:rank=1,user=a,item=d,rating=c,repeats=last", "2 ratings of 1 user and 2 items", 3},
	} {
		if in, err := loadSpec(t, c.spec, request); err != nil || in.N != c.n || !strings.Contains(in.DataRead, c.read) {
			t.Errorf("%s: %+v, %v", c.spec, in, err)
		}
	}
}
