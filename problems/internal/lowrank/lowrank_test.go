package lowrank

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/saddlebench/internal/sparse"
)

func ratings(shape Shape, seed uint64) *sparse.Matrix {
	return Ratings(shape, rand.New(rand.NewPCG(seed, 0)))
}

func TestRatingsHaveTheirShape(t *testing.T) {
	for _, shape := range []Shape{{1, 1, 1}, {30, 20, 30}, {30, 20, 599}, {30, 20, 600}, {400, 900, 20000}} {
		m := ratings(shape, 1)
		if got := (Shape{m.Rows, m.Cols, m.Entries()}); got != shape || slices.Min(m.Value) < 1 || slices.Max(m.Value) > 5 {
			t.Errorf("got %v, want %v with ratings from 1 to 5", got, shape)
		}
		for i := range m.Rows {
			if index, _ := m.Row(i); len(index) == 0 || len(slices.Compact(slices.Clone(index))) < len(index) {
				t.Errorf("%v: row %d has the columns %v", shape, i, index)
			}
		}
		if !reflect.DeepEqual(m, ratings(shape, 1)) || shape.Rows > 1 && reflect.DeepEqual(m, ratings(shape, 2)) {
			t.Errorf("%v: the seed does not determine the ratings", shape)
		}
	}
}

func diagonal(values ...float64) *sparse.Matrix {
	b := sparse.NewBuilder(slices.Repeat([]int64{1}, len(values)), len(values))
	for i, v := range values {
		b.Add(int32(i), int32(i), v)
	}
	return b.Matrix
}

func TestFactorsMatchTheDenseDecomposition(t *testing.T) {
	repeated := slices.Repeat([]float64{1, 2, 0.5, 3}, 50)
	copy(repeated, []float64{7, -7, 7, 7, 5})
	for name, c := range map[string]struct {
		m    *sparse.Matrix
		rank int
	}{
		"tall":            {ratings(Shape{300, 170, 40000}, 1), 10},
		"wide":            {ratings(Shape{90, 200, 2000}, 2), 1},
		"high rank":       {ratings(Shape{90, 200, 2000}, 3), 25},
		"rank above size": {ratings(Shape{3, 4, 8}, 4), 10},
		"repeated values": {diagonal(repeated...), 5},
		"deficient":       {diagonal(append(make([]float64, 99), 2, 3)...), 4},
		"zero":            {diagonal(0, 0, 0), 2},
	} {
		m := c.m
		x, err := Factors(m, m.Transpose(), c.rank, 1)
		if threaded, _ := Factors(m, m.Transpose(), c.rank, 3); err != nil || !slices.Equal(x, threaded) {
			t.Fatalf("%s: the threads matter, or %v", name, err)
		}
		dense := mat.NewDense(m.Rows, m.Cols, nil)
		for i := range m.Rows {
			index, values := m.Row(i)
			for e, j := range index {
				dense.Set(i, int(j), values[e])
			}
		}
		var svd mat.SVD
		var p, q, want, got, uu, vv mat.Dense
		svd.Factorize(dense, mat.SVDThin)
		svd.UTo(&p)
		svd.VTo(&q)
		values := svd.Values(nil)
		clear(values[min(c.rank, len(values)):])
		want.Product(&p, mat.NewDiagDense(len(values), values), q.T())
		u, v := mat.NewDense(m.Rows, c.rank, x[:m.Rows*c.rank]), mat.NewDense(m.Cols, c.rank, x[m.Rows*c.rank:])
		got.Mul(u, v.T())
		uu.Mul(u.T(), u)
		vv.Mul(v.T(), v)
		if !mat.EqualApprox(&got, &want, 1e-9) || !mat.EqualApprox(&uu, &vv, 1e-9) {
			t.Errorf("%s: the factors are not the balanced best fit", name)
		}
	}
}

func TestOverflowIsAnError(t *testing.T) {
	m := diagonal(math.MaxFloat64, 1)
	if _, err := Factors(m, m, 1, 1); err == nil {
		t.Error("no error")
	}
}
