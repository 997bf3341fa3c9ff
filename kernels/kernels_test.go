package kernels

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"unsafe"
)

var routines = sync.OnceValue(func() map[Level][]Routine {
	all := map[Level][]Routine{}
	for _, level := range Levels() {
		all[level] = level.Routines()
	}
	return all
})

// launch runs a kernel on at most one block.
func launch(level Level, name string, args Args, vectors ...[]float64) Sums {
	for i, v := range vectors {
		args.Vectors[i] = &Span{Host: v, Len: len(v)}
	}
	var sums Sums
	routines()[level][Named(name).Index](&args, 0, args.N, sums[:], 1)
	return sums
}

func apply(level Level, name string, x []float64) []float64 {
	out := make([]float64, len(x))
	launch(level, name, Args{N: len(x)}, out, x)
	return out
}

func TestElementaryFunctions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	special := []float64{0, 1, -1, math.NaN(), math.Inf(1), math.Inf(-1), 1e-300, 709, 710, -745, -746, 1000, -1000}
	for _, c := range []struct {
		name     string
		exact    func(float64) float64
		largest  float64
		absolute float64 // the standard library's own error near a zero of the sine, and as exp underflows on arm64
	}{
		{"exp", math.Exp, 700, math.SmallestNonzeroFloat64}, {"tanh", math.Tanh, 50, 0}, {"log", math.Log, 1e300, 0},
		{"sin", math.Sin, 1e8, 1e-16}, {"cos", math.Cos, 1e8, 1e-16},
	} {
		x := slices.Clone(special)
		for range 4000 {
			x = append(x, random.NormFloat64(), (2*random.Float64()-1)*math.Pow(c.largest, 2*random.Float64()-1))
		}
		for _, level := range Levels() {
			for i, got := range apply(level, c.name, x) {
				want := c.exact(x[i])
				if got != want && !(math.IsNaN(got) && math.IsNaN(want)) && !(math.Abs(got-want) <= 7e-16*math.Abs(want)+c.absolute) {
					t.Fatalf("%s: %s(%v) = %v, want %v", level, c.name, x[i], got, want)
				}
			}
		}
	}
	if got := apply(Portable, "log", []float64{0x1p-1074})[0]; math.Abs(got+1074*math.Ln2) > 1e-12 {
		t.Errorf("the logarithm of the least subnormal is %v", got)
	}
}

func philox(c [4]uint32, key0, key1 uint32) [4]uint32 {
	for range 10 {
		high0, low0 := bits.Mul32(c[0], 0xD2511F53)
		high1, low1 := bits.Mul32(c[2], 0xCD9E8D57)
		c = [4]uint32{high1 ^ c[1] ^ key0, low1, high0 ^ c[3] ^ key1, low0}
		key0, key1 = key0+0x9E3779B9, key1+0xBB67AE85
	}
	return c
}

func TestNormalIsBoxMullerOnPhilox(t *testing.T) {
	// The known answer that Random123 publishes for a zero counter and key.
	if got := philox([4]uint32{}, 0, 0); got != [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8} {
		t.Fatalf("the test's own Philox gives %x", got)
	}
	const pairs, first = 100, 1<<32 - 50 // the counter crosses 32 bits
	unit := func(high, low uint32) float64 { return float64((uint64(high)<<32|uint64(low))>>12) * 0x1p-52 }
	for _, level := range Levels() {
		out := make([]float64, 2*pairs)
		args := Args{N: pairs}
		copy(args.Scalars[:], []float64{0xfedcba98, 7, 11, 0x80000001, first, 1})
		launch(level, "normal", args, out)
		for pair := range uint64(pairs) {
			w := philox([4]uint32{uint32(first + pair), uint32((first + pair) >> 32), 11, 0x80000001}, 0xfedcba98, 7)
			radius := math.Sqrt(-2 * math.Log(1-unit(w[0], w[1])))
			sin, cos := math.Sincos(math.Pi * (unit(w[2], w[3]) - 0.5))
			cos *= 1 - 2*float64(w[3]&1)
			if !(math.Hypot(out[2*pair]-radius*sin, out[2*pair+1]-radius*cos) < 1e-14) {
				t.Fatalf("%s: pair %d is %v, want %v and %v", level, pair, out[2*pair:][:2], radius*sin, radius*cos)
			}
		}
	}
}

// Backends stream only vectors that overflow the cache, so the conformance suite does not.
func TestStreamingStoresWriteTheSameBits(t *testing.T) {
	const n = 203
	for _, k := range All() {
		run := func(level Level, stream bool) string {
			random, args := rand.New(rand.NewPCG(3, 4)), Args{N: n, Stream: stream}
			vectors := make([][]float64, len(k.Vectors))
			for i := range vectors {
				space := make([]float64, n+8)
				vectors[i] = space[-uintptr(unsafe.Pointer(&space[0]))/8%8:][:n]
				for j := range n {
					vectors[i][j] = random.Float64()
				}
			}
			for i := range k.Scalars {
				args.Scalars[i] = float64(3 + i)
			}
			return fmt.Sprint(launch(level, k.Name, args, vectors...), vectors)
		}
		if slices.ContainsFunc(k.Vectors, func(p Param) bool { return p.Streamed }) {
			want := run(Portable, false)
			for _, level := range Levels() {
				if run(level, true) != want {
					t.Errorf("%s at %s differs when it streams", k.Name, level)
				}
			}
		}
	}
}

// No problem uses this kernel, but programs may.
func TestHandDerivedKernelsKeepTheirNames(t *testing.T) {
	for _, level := range Levels() {
		g := make([]float64, 2)
		if sums := launch(level, "fletchcr.gradient", Args{N: 2}, []float64{2, 1}, g); sums[0] != 901 || g[0] != 2402 || g[1] != -600 {
			t.Errorf("%s: f is %v and the gradient %v", level, sums[0], g)
		}
	}
}

func ExampleNamed() {
	k := Named("quartic.gradient")
	fmt.Println(k.Scalars, k.Sums)
	// Output: [eps] [f squared]
}

func TestTrafficLeavesOutWhatAllElementsShare(t *testing.T) {
	for name, want := range map[string][2]int{
		"triad": {16, 8}, "fletchcr.gradient": {8, 8}, "spread.gradient-projected": {8, 8}, "plane-cubic.value": {0, 0},
	} {
		if read, written := Traffic(Named(name)); [2]int{read, written} != want {
			t.Errorf("%s reads %d bytes and writes %d, want %v", name, read, written, want)
		}
	}
}
