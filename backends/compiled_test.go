package backends_test

import (
	"flag"
	"math/rand/v2"
	"runtime"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/kerneltest"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

var randomKernels = flag.Uint64("kernels", 100, "the number of random kernels")

func everyLevel(t *testing.T, threads ...int) (devices []device.Device) {
	for _, level := range kernels.Levels() {
		for _, count := range threads {
			devices = append(devices, open(t, "cpu", backends.Config{InstructionSet: string(level), Threads: count}).Device())
		}
	}
	return devices
}

func TestRandomKernels(t *testing.T) {
	devices := append(everyLevel(t, 1), open(t, "gonum", backends.Config{}).Device())
	lengths, sizes := []int{1, 3, 8, 17, 100, 255, 512, 531, 1100}, []int{1, 3, 6, 12, 25, 60, 150}
	for seed := range *randomKernels {
		if err := kerneltest.Random(seed, lengths[seed%9], sizes[seed%7]).Check(devices...); err != nil {
			t.Fatal(err)
		}
	}
}

func TestRandomKernelsOnThreads(t *testing.T) {
	devices := everyLevel(t, 1, 2, 7)
	for seed := range *randomKernels / 25 {
		shape := [][2]int{{70_001, 4}, {9000, 40}, {500, 400}, {40, 3000}}[seed%4]
		if err := kerneltest.Random(seed, shape[0], shape[1]).Check(devices...); err != nil {
			t.Fatal(err)
		}
	}
}

func TestSyncCompilesAheadOfTheClock(t *testing.T) {
	b := open(t, "cpu", backends.Config{})
	x := b.From([]float64{1, 2})
	b.Sync()
	late := compiler.New(expr.New("late", func(k *expr.Kernel) { k.Sum("sum", k.Vector("x").Get().Mul(rand.Float64())) }))
	compiler.Expect(late)
	b.Sync()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	b.Combine(x, x.Times(1), x.Times(2), x.Times(3))
	b.Reduce(late, []*backends.Vector{x})
	runtime.ReadMemStats(&after)
	if count := after.Mallocs - before.Mallocs; count > 20 { // compiling takes over a hundred
		t.Errorf("the first launches allocated %d times", count)
	}
}

// A digit can be equal in all lanes of one vector, and yet differ in the next.
func TestLoopCountsThatRepeat(t *testing.T) {
	for _, divisor := range []int{1, 2, 4, 8} {
		c := kerneltest.Case{N: 100, Vectors: [][]float64{make([]float64, 100)}, Definition: expr.New("repeats", func(k *expr.Kernel) {
			k.Vector("out").Set(k.Loop(k.Digit(0, divisor, 2).Add(1), func(step expr.Float) []expr.Float { return []expr.Float{step.Add(1)} })[0])
		})}
		if err := c.Check(everyLevel(t, 1)...); err != nil {
			t.Error(err)
		}
	}
}

func TestRoundingToFloat32(t *testing.T) {
	if err := kerneltest.Rounding().Check(everyLevel(t, 1)...); err != nil {
		t.Error(err)
	}
}
