package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// cardSizes are those of the checks that only a card gets.
type cardSizes struct {
	// sweep is the length of the element-wise kernels, and threads the size of the other operations.
	sweep, threads int
	// rounds is the length of the arithmetic that is timed, and longest the last n at which the card meets the processor.
	rounds, longest int
}

var (
	// A sweep is long enough for a thread block to take several blocks of elements, and the other
	// kernels have as many threads as the largest cards hold.
	fullSizes  = cardSizes{sweep: 1<<22 + 1<<10 + 6, threads: 1 << 20, rounds: 256, longest: 1 << 25}
	quickSizes = cardSizes{sweep: 1030, threads: 1 << 12, rounds: 1, longest: 1 << 11}
)

// besideCPU gives a check of a card the cpu backend too.
func besideCPU(name string, check func(card, host *backends.Backend) (string, []error)) func() (string, []error) {
	return onBackend(name, func(card *backends.Backend) (string, []error) {
		return onBackend("cpu", func(host *backends.Backend) (string, []error) { return check(card, host) })()
	})
}

// fullCard launches every kernel with the card full, where races between thread blocks would show.
func fullCard(ctx context.Context, sizes cardSizes) func(card, host *backends.Backend) (string, []error) {
	return func(card, host *backends.Backend) (string, []error) {
		errs := compareOperations(card, host, sizes.threads)
		sides := [...]*sweeper{newSweeper(card, sizes.sweep), newSweeper(host, sizes.sweep)}
		for _, k := range kernels.All() {
			if ctx.Err() != nil {
				return "interrupted", nil
			}
			if got, want := sides[0].digest(k), sides[1].digest(k); !(trial{exact: true}).agree(got, want) {
				errs = append(errs, fmt.Errorf("kernel %s: its sums and those of its outputs are %v, but on cpu %v", k.Name, got, want))
			}
		}
		return fmt.Sprintf("ok: %d kernels at n = %d have the bits of cpu, and %d matrix operations on about %d threads agree to %g",
			len(kernels.All()), sizes.sweep, len(operations), sizes.threads, tolerance), errs
	}
}

// sweeper runs kernels on normal deviates, which are the same on every backend.
type sweeper struct {
	*backends.Backend
	vectors []*backends.Vector
	weights *backends.Vector
	random  backends.Random
}

func newSweeper(b *backends.Backend, n int) *sweeper {
	s := &sweeper{Backend: b, weights: b.New(n), random: backends.NewRandom(2, 0)}
	b.Normal(s.weights, 1, &s.random)
	for range len(kernels.Args{}.Vectors) {
		s.vectors = append(s.vectors, b.New(n))
		b.Normal(s.vectors[len(s.vectors)-1], 1, &s.random)
	}
	return s
}

// digest returns a kernel's sums, and a weighted sum of each output, which it then draws anew.
func (s *sweeper) digest(k *kernels.Kernel) []float64 {
	digest := slices.Clone(s.Reduce(k, s.vectors[:len(k.Vectors)], slices.Repeat([]float64{3}, len(k.Scalars))...)[:len(k.Sums)])
	for i, v := range k.Vectors {
		if v.Written {
			digest = append(digest, s.Dot(s.vectors[i], s.weights))
			s.Normal(s.vectors[i], 1, &s.random)
		}
	}
	return digest
}

// rates measures what decides whether a card is worth using.
func rates(sizes cardSizes) func(card, host *backends.Backend) (string, []error) {
	return func(card, host *backends.Backend) (string, []error) {
		lines := []string{fmt.Sprintf("a launch and the wait for its sum take %.1f us", 1e6*stepSeconds(card, 1))}
		values := card.New(sizes.threads)
		card.Fill(values, 0.5)
		var flops [2]float64
		for i := range flops {
			var count float64
			seconds := fastest(card, func() {
				var err error
				count, err = card.Device().(device.Card).MultiplyAdds(values.Span(), sizes.rounds, i == 1)
				device.Must(err)
			})
			flops[i] = 2 * count / seconds
		}
		lines = append(lines, fmt.Sprintf("float64 runs at %.0f GFLOP/s, and float32 at %.0f", flops[0]/1e9, flops[1]/1e9))

		var meetings []meeting
		for n := 1 << 10; n <= sizes.longest && fits(card, 2, n) && fits(host, 2, n); n *= 2 {
			meetings = append(meetings, meeting{n, stepSeconds(card, n), stepSeconds(host, n)})
		}
		lines = append(lines, crossover(meetings))
		return withheld(card, strings.Join(lines, "\n"+strings.Repeat(" ", 2+labelWidth))), nil
	}
}

// meeting holds the seconds of a step at one size.
type meeting struct {
	n          int
	card, host float64
}

// crossover says from which size the card is faster for good.
func crossover(meetings []meeting) string {
	if len(meetings) == 0 {
		return "there is no memory to compare the card with cpu"
	}
	last, from := meetings[len(meetings)-1], len(meetings)
	for from > 0 && meetings[from-1].card < meetings[from-1].host {
		from--
	}
	if from == len(meetings) {
		return fmt.Sprintf("a step of gd on quartic is still faster on cpu at n = %d", last.n)
	}
	return fmt.Sprintf("a step of gd on quartic is faster than on cpu from n = %d, and %.1f times as fast at n = %d", meetings[from].n, last.host/last.card, last.n)
}

// stepSeconds returns the median time of a fused gradient step, once threads and clocks are up to speed.
func stepSeconds(b *backends.Backend, n int) float64 {
	const leastSteps, leastTime = 9, 50 * time.Millisecond
	defer b.Scope()()
	k, vectors := kernels.Named("quartic.descend"), []*backends.Vector{b.New(n), b.New(n)}
	b.Fill(vectors[0], 1)
	b.Reduce(k, vectors, 0.01, 0.01) // compiles it
	var seconds []float64
	for start := time.Now(); len(seconds) < leastSteps || time.Since(start) < leastTime; {
		before := time.Now()
		b.Reduce(k, vectors, 0.01, 0.01)
		seconds = append(seconds, time.Since(before).Seconds())
	}
	slices.Sort(seconds)
	return seconds[len(seconds)/2]
}
