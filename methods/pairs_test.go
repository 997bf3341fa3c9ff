package methods

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
)

// twoLoop is the textbook recursion for Hg.
func twoLoop(g []float64, s, y [][]float64) []float64 {
	q, weights, newest := slices.Clone(g), make([]float64, len(s)), len(s)-1
	for i := newest; i >= 0; i-- {
		weights[i] = floats.Dot(s[i], q) / floats.Dot(s[i], y[i])
		floats.AddScaled(q, -weights[i], y[i])
	}
	floats.Scale(floats.Dot(s[newest], y[newest])/floats.Dot(y[newest], y[newest]), q)
	for i := range s {
		floats.AddScaled(q, weights[i]-floats.Dot(y[i], q)/floats.Dot(s[i], y[i]), s[i])
	}
	return q
}

func TestPairsAgreeWithTheTwoLoopRecursion(t *testing.T) {
	const n, most = 30, 6
	b, err := backends.Open("cpu", backends.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	r, random := &Run{Backend: b}, rand.New(rand.NewPCG(1, 2))
	for range 2 * most {
		r.Release(b.New(n))
	}
	memory, direction, g := r.newPairs(most), b.New(n), make([]float64, n)
	var steps, changes [][]float64
	for k := range 40 {
		// Every fifth pair has negative curvature, and is to be skipped.
		d, y, size, sign := make([]float64, n), make([]float64, n), 0.5+random.Float64(), 1.0
		if k%5 == 4 {
			sign = -1
		}
		if k == 21 {
			memory.clear()
			steps, changes = nil, nil
		}
		for i := range d {
			d[i] = random.NormFloat64()
			y[i] = sign * size * d[i] * (0.1 + random.Float64())
		}
		if k%7 == 6 && sign > 0 { // and so is one whose curvature is positive but negligible
			floats.AddScaled(y, 1e-12-floats.Dot(d, y)/floats.Dot(d, d), d)
			sign = 0
		}
		before := b.From(g)
		floats.Add(g, y)
		gradient := b.From(g)
		memory.dSquared = floats.Dot(d, d)
		memory.update(gradient, secant{d: b.From(d), y: before, size: size, dy: floats.Dot(d, y)})
		if floats.Scale(size, d); sign > 0 {
			first := max(0, len(steps)+1-most)
			steps, changes = append(steps[first:], d), append(changes[first:], y)
		}

		slope := memory.direction(direction, gradient, floats.Norm(g, 2))
		got, want := b.Values(direction), twoLoop(g, steps, changes)
		if floats.Scale(-1, got); !floats.EqualApprox(append(got, -slope), append(want, floats.Dot(g, want)), 1e-11) {
			t.Fatalf("step %d: got %v, want %v", k, got, want)
		}
		// The map sends the newest y to the newest s. An update with no curvature changes only g.
		newest := b.From(changes[len(changes)-1])
		memory.update(newest, secant{})
		memory.direction(direction, newest, b.Norm(newest))
		if b.Combine(direction, direction.Times(-1)); !floats.EqualApprox(b.Values(direction), steps[len(steps)-1], 1e-11) {
			t.Fatalf("step %d: Hy is not s", k)
		}
		memory.update(gradient, secant{})
	}
}
