package backends_test

import (
	"slices"
	"testing"

	"example.com/saddlebench/backends"
)

// The reference takes one term or product at a time, which no chain does. The length ends within a tile and a block.
func TestTogetherChangesNoResult(t *testing.T) {
	const n, count = 70_001, 19
	for _, threads := range []int{1, 3} {
		b, random := open(t, "cpu", backends.Config{Threads: threads}), backends.NewRandom(1, 2)
		var vectors []*backends.Vector
		var terms []backends.Term
		for j := range count {
			vectors = append(vectors, b.New(n))
			b.Normal(vectors[j], 1, &random)
			terms = append(terms, vectors[j].Times(random.Uniform()))
		}

		x, y, got := b.New(n), b.New(n), make([]float64, 2+count)
		b.Together(n, func() {
			b.CombineLater(&got[0], x, terms...)
			b.Combine(y, x.Times(2), vectors[0].Times(1))
			b.Dots(got[2:], y, vectors...)
			got[1] = b.CombineNorm(x, x.Times(1), y.Times(got[2]))
			b.Combine(x, x.Times(3))
			b.Copy(y, x)
			b.Combine(y, y.Times(b.Dot(y, x)))
		})
		got = append(got, b.Values(y)...)

		b.Combine(x, terms[0])
		for _, term := range terms[1:] {
			b.Combine(x, x.Times(1), term)
		}
		want := []float64{b.Dot(x, x), 0}
		b.Combine(y, x.Times(2), vectors[0].Times(1))
		for _, v := range vectors {
			want = append(want, b.Dot(y, v))
		}
		want[1] = b.CombineNorm(x, x.Times(1), y.Times(want[2]))
		b.Combine(x, x.Times(3))
		b.Combine(y, x.Times(b.Dot(x, x)))
		if !slices.Equal(got, append(want, b.Values(y)...)) {
			t.Errorf("%d threads: the sums are %v, want %v, or the vectors differ", threads, got[:len(want)], want)
		}
	}
}
