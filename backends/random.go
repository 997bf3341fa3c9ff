package backends

import (
	"math"

	"example.com/saddlebench/internal/portable"
	"example.com/saddlebench/kernels"
)

// Random is a counter-based source of random draws. Element i of a draw depends only on the
// seed, the stream, the number of earlier draws and i, so it is the same on every backend.
// A copy of a Random repeats its draws.
type Random struct{ key, draws uint64 }

// NewRandom returns one of the seed's independent streams.
func NewRandom(seed, stream uint64) Random { return Random{key: mix(mix(seed) + stream)} }

// mix is a bijection that scrambles a counter: one step of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// Uint64 draws 64 random bits. It makes *Random a source for math/rand/v2.
func (r *Random) Uint64() uint64 {
	r.draws++
	return mix(r.key ^ mix(r.draws))
}

// Uniform draws a number above 0 and below 1.
func (r *Random) Uniform() float64 { return (float64(r.Uint64()>>12) + 0.5) * 0x1p-52 }

var (
	normalKernel     = kernels.Named("normal")
	normalEvenKernel = kernels.Named("normal-even")
)

// Normal fills dst with independent normal deviates of mean zero.
func (b *Backend) Normal(dst *Vector, deviation float64, r *Random) {
	b.normal(dst, deviation, r, false)
}

func (b *Backend) normal(dst *Vector, deviation float64, r *Random, measure bool) (squared float64) {
	r.draws++
	draw := func(k *kernels.Kernel, lo, hi int) {
		b.window = dst.Slice(lo, hi)
		scalars := [...]float64{
			float64(uint32(r.key)), float64(r.key >> 32), float64(uint32(r.draws)), float64(r.draws >> 32),
			float64(lo / 2), deviation,
		}
		if measure {
			squared += b.Reduce(k, []*Vector{&b.window}, scalars[:]...)[0]
		} else {
			b.Launch(k, []*Vector{&b.window}, scalars[:]...)
		}
	}
	paired := dst.Len() &^ 1
	draw(normalKernel, 0, paired)
	draw(normalEvenKernel, paired, dst.Len())
	return squared
}

// Sphere sets dst to a uniform point on the sphere of that radius about the origin.
func (b *Backend) Sphere(dst *Vector, radius float64, r *Random) {
	squared := 0.0
	for squared == 0 && dst.Len() > 0 {
		squared = b.normal(dst, 1, r, true)
	}
	b.Combine(dst, dst.Times(radius/math.Sqrt(squared)))
}

// Ball sets dst to a uniform point in the ball of that radius about the origin.
func (b *Backend) Ball(dst *Vector, radius float64, r *Random) {
	b.Sphere(dst, radius*portable.Pow(r.Uniform(), 1/float64(dst.Len())), r)
}
