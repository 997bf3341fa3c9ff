package conformance

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// These checks do not rest on the kernels' definitions, but on gonum and on the documented rules.

func (s *suite) copies(n int) error {
	b, values := s.backend, s.values(n)
	x, y, z := b.From(values), b.New(n), b.New(n)
	fresh := compare("a new vector", b.Values(y), make([]float64, n), 0)
	b.Copy(y, x)
	b.Fill(x, 7)
	x.Swap(y)
	b.Generate(z, func(i int) float64 { return values[i] })
	return errors.Join(fresh,
		compare("a copy", b.Values(x), values, 0),
		compare("a fill", b.Values(y), slices.Repeat([]float64{7}, n), 0),
		compare("generated", b.Values(z), values, 0))
}

func (s *suite) algebra(n int) error {
	const count = 11 // more than one sweep takes
	b, x := s.backend, s.values(n)
	vector, sum := b.From(x), slices.Clone(x)
	terms, others := []backends.Term{vector.Times(1)}, []*backends.Vector{}
	got, want := make([]float64, count), make([]float64, count)
	for j := range count {
		y, factor := s.values(n), s.random.Float64()
		floats.AddScaled(sum, factor, y)
		others, want[j] = append(others, b.From(y)), floats.Dot(x, y)
		terms = append(terms, others[j].Times(factor))
	}
	b.Dots(got, vector, others...)
	got = append(got, b.Norm(vector), b.Distance(vector, others[0]), b.CombineNorm(vector, terms...))
	want = append(want, floats.Norm(x, 2), floats.Distance(x, b.Values(others[0]), 2), floats.Norm(sum, 2))
	err := errors.Join(compare("dots and norms", got, want, 1e-10), compare("a combination", b.Values(vector), sum, 1e-14))

	b.Fill(vector, kernels.Negligible)
	b.Combine(vector, vector.Times(0.75))
	if err = errors.Join(err, compare("a negligible result", b.Values(vector), make([]float64, n), 0)); err != nil || n == 0 {
		return err
	}
	x[n-1] = math.Inf(-1)
	b.Upload(vector, x)
	b.Fill(others[0], 0)
	return compare("sums over an infinity", []float64{b.Norm(vector), b.Dot(vector, others[0])}, []float64{math.Inf(1), math.NaN()}, 0)
}

func (s *suite) order(n int) error {
	if !s.exact || n == 0 {
		return nil
	}
	terms := s.values(n)
	got := s.backend.Reduce(kernels.Named("sum"), []*backends.Vector{s.backend.From(terms)})[:1]
	for first := true; first || len(terms) > 1; first = false {
		var sums []float64
		for block := range slices.Chunk(terms, 512) {
			lanes := make([]float64, 16)
			for i, term := range block {
				lanes[i%16] += term
			}
			for ; len(lanes) > 1; lanes = lanes[:len(lanes)/2] {
				floats.Add(lanes[:len(lanes)/2], lanes[len(lanes)/2:])
			}
			sums = append(sums, lanes[0])
		}
		terms = sums
	}
	return compare("sum", got, terms, 0)
}

func (s *suite) draws(n int) error {
	b, random := s.backend, backends.NewRandom(uint64(n), 3)
	again := random
	x, longer := b.New(n), b.New(n+3)
	b.Normal(x, 2, &random)
	b.Normal(longer, 2, &again)
	if err := compare("a longer draw", b.Values(longer), b.Values(x), 0); err != nil || n == 0 {
		return err
	}
	b.Sphere(x, 3, &random)
	onSphere := floats.Norm(b.Values(x), 2)
	b.Ball(x, 3, &random)
	if !(floats.Norm(b.Values(x), 2) < 3) {
		return errors.New("a point of the ball lies outside it")
	}
	return compare("the norm on the sphere", []float64{onSphere}, []float64{3}, 1e-12)
}
