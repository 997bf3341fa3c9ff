package meter

import (
	"reflect"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/kernels"
)

// bus is a device that counts the bytes that its kernels read and write for each element.
type bus struct {
	device.Device
	bytes int
	// chained has the vectors that the open chain has read, and those that it has written.
	chain   device.Chain
	chained map[*kernels.Span]struct{ read, written bool }
}

func (b *bus) Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error {
	read, written := kernels.Traffic(k)
	b.bytes += read + written
	return b.Device.Launch(k, args, sums)
}

func (b *bus) NewChain() device.Chain {
	b.chain, b.chained = b.Device.(device.Chainer).NewChain(), map[*kernels.Span]struct{ read, written bool }{}
	return b
}

func (b *bus) Add(k *kernels.Kernel, args *kernels.Args, sums []float64) {
	for i, param := range k.Vectors {
		use := b.chained[args.Vectors[i]]
		if param.Read && !use.read && !use.written {
			use.read, b.bytes = true, b.bytes+8
		}
		if param.Written && !use.written {
			use.written, b.bytes = true, b.bytes+8
		}
		b.chained[args.Vectors[i]] = use
	}
	b.chain.Add(k, args, sums)
}

func (b *bus) Run() {
	clear(b.chained)
	b.chain.Run()
}

// bytesMoved returns the traffic of a run's first iterations, from a random point.
func bytesMoved(t *testing.T, problemName, methodSpec string, iterations int64) int {
	const n = 1 << 15
	b := must(backends.Open("cpu", backends.Config{Threads: 1}))
	defer b.Close()
	counter := &bus{Device: b.Device()}
	*(*device.Device)(reflect.ValueOf(b).Elem().FieldByName("device").Addr().UnsafePointer()) = counter

	r := &record.Record{Limits: record.Limits{MaxCalls: 1000, MaxIters: &iterations}}
	runMethod(t.Context(), Config{Backend: b, Record: r}, problemName, methodSpec, n, true, oracle.Setting{Eps: 1e-30, Constants: [3]float64{1e4, 1, 1}})
	if r.Iterations != iterations || len(r.Events) > 0 {
		t.Fatalf("%s on %s: %s after %d iterations, with the events %v", methodSpec, problemName, r.Status, r.Iterations, r.Events)
	}
	return counter.bytes
}

// The first figure is for a problem whose gradient is one sweep, be it built in or a formula. The others are for
// those that first need sums over the point, linear or not. docs/methods.md has the same table.
func TestBytesMovedInAnIteration(t *testing.T) {
	const find = "find:gamma=1e-3,finder="
	for method, want := range map[string][3]int{
		"gd": {16, 16, 16}, "pgd": {16, 16, 16}, "agd": {32, 32, 32}, "ragd:bound=1e9": {48, 48, 48},
		"pagd": {32, 40, 40}, "ancgd": {32, 40, 40}, "lbfgs": {392, 400},
		find + "power,early=off": {32, 32, 48}, find + "accelerated-power,early=off": {48, 48, 64}, find + "chebyshev": {40, 40, 56},
		find + "neon": {32, 32, 48}, find + "neon+": {40, 48, 64}, find + "lanczos,early=off": {48, 56, 72},
	} {
		for problem, column := range map[string]int{"quartic": 0, "chain": 0, "fletchcr": 0, "spread": 1, "multi": 2} {
			late := int64(4)
			if method == "lbfgs" { // it needs its pairs, and a problem on which its first trial passes
				if late = 14; problem != "spread" && problem != "fletchcr" {
					continue
				}
			}
			if got := bytesMoved(t, problem, method, late) - bytesMoved(t, problem, method, late-1); got != want[column] {
				t.Errorf("%s on %s moves %d bytes for each element, want %d", method, problem, got, want[column])
			}
		}
	}
}
