package backends_test

import (
	"math/rand"
	"slices"
	"testing"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

const large = 10_000_000

// race runs ours and the peer in turn, and returns the median seconds of each.
func race(b *testing.B, ours, peer func()) (oursSeconds, peerSeconds float64) {
	var seconds [2][]float64
	for b.Loop() {
		for i, run := range []func(){ours, peer} {
			start := time.Now()
			run()
			seconds[i] = append(seconds[i], time.Since(start).Seconds())
		}
	}
	b.ReportMetric(0, "ns/op")
	return slices.Sorted(slices.Values(seconds[0]))[len(seconds[0])/2], slices.Sorted(slices.Values(seconds[1]))[len(seconds[1])/2]
}

// BenchmarkBandwidth gives each kernel's traffic as a share of the triad's.
func BenchmarkBandwidth(b *testing.B) {
	cpu, random := open(b, "cpu", backends.Config{}), backends.NewRandom(1, 1)
	vectors := make([]*backends.Vector, 12)
	for i := range vectors {
		vectors[i] = cpu.New(large)
	}
	launch := func(k *kernels.Kernel, vectors []*backends.Vector) (run func(), bytes float64) {
		read, written := kernels.Traffic(k)
		if k.Vectors[0].Paired {
			written /= 2
		}
		scalars := slices.Repeat([]float64{1}, len(k.Scalars))
		return func() { cpu.Reduce(k, vectors[:len(k.Vectors)], scalars...) }, float64(large * (read + written))
	}
	triad, triadBytes := launch(kernels.Named("triad"), vectors[9:])
	for _, k := range kernels.All() {
		b.Run(k.Family+"/"+k.Name, func(b *testing.B) {
			for _, v := range vectors[:len(k.Vectors)] {
				cpu.Normal(v, 1, &random)
			}
			run, bytes := launch(k, vectors)
			seconds, triadSeconds := race(b, run, triad)
			b.ReportMetric(seconds/large*1e9, "ns/element")
			b.ReportMetric(bytes/seconds/1e9, "GB/s")
			b.ReportMetric(100*bytes/seconds/(triadBytes/triadSeconds), "%-of-triad")
		})
	}
}

func BenchmarkNormalAgainstMathRand(b *testing.B) {
	cpu, random, peer := open(b, "cpu", backends.Config{}), backends.NewRandom(1, 1), rand.New(rand.NewSource(1))
	x := cpu.New(large)
	seconds, peerSeconds := race(b, func() { cpu.Normal(x, 1, &random) }, func() {
		for i, values := 0, x.Host(); i < len(values); i++ {
			values[i] = peer.NormFloat64()
		}
	})
	b.ReportMetric(seconds/large*1e9, "ns/element")
	b.ReportMetric(peerSeconds/seconds, "times-as-fast")
}

// BenchmarkShortLaunch times the whole way to a kernel and back, where its arithmetic is next to nothing.
func BenchmarkShortLaunch(b *testing.B) {
	cpu := open(b, "cpu", backends.Config{})
	x, y := cpu.New(10), cpu.New(10)
	b.Run("dot", func(b *testing.B) {
		for b.Loop() {
			cpu.Dot(x, y)
		}
	})
	b.Run("combine", func(b *testing.B) {
		for b.Loop() {
			cpu.Combine(x, x.Times(0.5), y.Times(2))
		}
	})
}
