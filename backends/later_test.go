package backends_test

import (
	"math/bits"
	"os"
	"slices"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// onCPUAndCard runs a subtest on cpu, and on a card if there is one.
func onCPUAndCard(t *testing.T, test func(t *testing.T, b *backends.Backend)) {
	for _, name := range []string{"cpu", "cuda"} {
		t.Run(name, func(t *testing.T) {
			b, err := backends.Open(name, backends.Config{})
			if err != nil && os.Getenv("STANDIN_LOADED") == "" {
				t.Skip(err)
			} else if err != nil {
				t.Fatal(err)
			}
			defer b.Close()
			test(t, b)
		})
	}
}

func TestLaterSumsAreThoseOfCPU(t *testing.T) {
	const n = 700
	// Scales near Negligible show where the partial results are flushed.
	work := func(b *backends.Backend, count int, scale float64, later bool) []float64 {
		defer b.Scope()()
		random, x, sums := backends.NewRandom(uint64(count), 0), b.New(n), make([]float64, 3+count)
		var vectors []*backends.Vector
		var terms []backends.Term
		for j := range count {
			vectors = append(vectors, b.New(n))
			b.Normal(vectors[j], scale, &random)
			terms = append(terms, vectors[j].Times(random.Uniform()))
		}
		if later {
			b.CombineLater(&sums[0], x, terms...)
			b.ReduceLater(sums[1:2], kernels.Named("sum"), []*backends.Vector{x})
		} else {
			b.Combine(x, terms...)
			sums[0], sums[1] = b.Dot(x, x), b.Reduce(kernels.Named("sum"), []*backends.Vector{x})[0]
		}
		b.Dots(sums[3:], x, vectors...)
		sums[2] = b.CombineNorm(vectors[0], terms...)
		return append(sums, b.Values(x)...)
	}
	cpu := open(t, "cpu", backends.Config{})
	onCPUAndCard(t, func(t *testing.T, b *backends.Backend) {
		for _, count := range []int{1, 8, 9, 15, 16, 17, 22, 23, 29, 30, 50} {
			for _, scale := range []float64{1, kernels.Negligible} {
				if !slices.Equal(work(b, count, scale, true), work(cpu, count, scale, false)) {
					t.Errorf("%d vectors of scale %g give other results", count, scale)
				}
			}
		}
	})
}

func TestIndicesFollowTheStream(t *testing.T) {
	onCPUAndCard(t, func(t *testing.T, b *backends.Backend) {
		random, drawn := backends.NewRandom(5, 6), b.New(1000)
		again := random
		for _, terms := range []int{1, 7, 100_000, 1<<31 - 1, int(min(1<<52-3, uint64(^uint(0)>>1)))} {
			b.Indices(drawn, terms, &random)
			for i, got := range b.Values(drawn) {
				if want, _ := bits.Mul64(again.Uint64(), uint64(terms)); got != float64(want) {
					t.Fatalf("draw %d from %d terms is %v, want %d", i, terms, got, want)
				}
			}
		}
	})
}
