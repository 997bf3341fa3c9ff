package targets_test

import (
	"errors"
	"io"
	"runtime"
	"runtime/pprof"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/executable"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/kerneltest"
	"example.com/saddlebench/internal/compiler/targets"
)

func bind(n int, scalars []float64, vectors ...[]float64) *compiler.Args {
	args := &compiler.Args{N: n}
	copy(args.Scalars[:], scalars)
	for i, v := range vectors {
		args.Vectors[i] = &compiler.Span{Host: v, Len: len(v)}
	}
	return args
}

func best(t *testing.T) *compiler.Target {
	if len(targets.Host) == 1 {
		t.Skip("this build has only the interpreter")
	}
	return targets.Host[len(targets.Host)-1]
}

func scaling(name string, factor float64) *compiler.Kernel {
	return compiler.New(expr.New(name, func(k *expr.Kernel) {
		x := k.Vector(name)
		x.Set(x.Get().Mul(factor))
	}))
}

// settled collects until no more code is freed, and returns how much is left.
func settled() int64 {
	for before, quiet := int64(-1), 0; ; before = executable.Loaded() {
		runtime.GC()
		time.Sleep(time.Millisecond)
		quiet++
		if executable.Loaded() != before {
			quiet = 0
		} else if quiet > 5 {
			return before
		}
	}
}

func TestCodeIsSharedAndFreed(t *testing.T) {
	target, start := best(t), settled()
	first, twin := scaling("first", 3), scaling("twin", 3)
	kept := target.Routine(first)
	one := executable.Loaded()
	target.Routine(twin)
	if one == start || executable.Loaded() != one {
		t.Errorf("code went from %d bytes to %d for a kernel, and to %d for its twin", start, one, executable.Loaded())
	}
	runtime.KeepAlive(first)
	for factor := range 300 {
		x := []float64{2}
		target.Routine(scaling("other", float64(factor)))(bind(1, nil, x), 0, 1, nil, 0)
		if x[0] != 2*float64(factor) {
			t.Fatalf("2 times %d is %v", factor, x[0])
		}
	}
	if left := settled(); left != one {
		t.Errorf("%d bytes of code are left, want the %d that a routine still holds", left, one)
	}
	x := []float64{2}
	kept(bind(1, nil, x), 0, 1, nil, 0)
	if x[0] != 6 {
		t.Errorf("a routine that outlived its kernel gave %v", x[0])
	}
}

func TestVectorsThatDoNotFitPanic(t *testing.T) {
	vector := scaling("x", 2)
	table := compiler.New(expr.New("table", func(k *expr.Kernel) { k.Table("t").SetAt(0, k.Index()) }))
	wide := compiler.Span{Host: make([]float64, 40), Len: 40}
	narrow := compiler.View32(wide)
	for name, c := range map[string]struct {
		kernel *compiler.Kernel
		span   compiler.Span
	}{
		"short":          {vector, compiler.Span{Host: wide.Host[:19], Len: 19}},
		"short float32":  {compiler.WithFloat32(vector, 0), narrow.Part(3, 19)},
		"float32 vector": {vector, narrow},
		"float64 vector": {compiler.WithFloat32(vector, 0), wide},
		"float32 table":  {table, narrow},
		"float64 table":  {compiler.WithFloat32(table, 0), wide},
	} {
		for _, target := range targets.Host {
			func() {
				defer func() {
					if got := recover(); got != compiler.Misfit {
						t.Errorf("%s on %s: the panic is %v", name, target.Name, got)
					}
				}()
				target.Routine(c.kernel)(&compiler.Args{N: 20, Vectors: [expr.MaxVectors]*compiler.Span{&c.span}}, 0, 20, nil, 0)
			}()
		}
	}
}

// counting sums the steps below i + count, and has the element's index and a sum live across that.
var counting = compiler.New(expr.New("counting", func(k *expr.Kernel) {
	total := k.Loop(k.Index().Add(k.Scalar("count")), func(step expr.Float) []expr.Float { return []expr.Float{step} })[0]
	k.Vector("out").Set(total.Add(k.Index()))
	k.Sum("indices", k.Index())
}))

func TestLongLoopsPauseForTheCollector(t *testing.T) {
	const n, count = 19, 20_000_000
	routine, out, sum := best(t).Routine(counting), make([]float64, n), []float64{0}
	var started, done atomic.Bool
	collections := 0
	var collector sync.WaitGroup
	collector.Go(func() {
		for !done.Load() {
			during := started.Load()
			runtime.ReadMemStats(new(runtime.MemStats))
			if during && !done.Load() { // it stops the world
				collections++
			}
		}
	})
	started.Store(true)
	routine(bind(n, []float64{count}, out), 0, n, sum, 1)
	done.Store(true)
	collector.Wait()
	for i, got := range out {
		if want := (count+i)*(count+i-1)/2 + i; got != float64(want) || sum[0] != n*(n-1)/2 {
			t.Fatalf("element %d is %v, want %d; the sum is %v", i, got, want, sum[0])
		}
	}
	if collections < 2 {
		t.Errorf("the world stopped %d times during the call", collections)
	}
}

// deep calls f under so many frames, which makes a new goroutine's stack grow and move.
func deep(frames int, f func()) (padding [200]byte) {
	if frames == 0 {
		f()
		return padding
	}
	return deep(frames-1, f)
}

func TestCallsUnderCollectionProfilingAndStackGrowth(t *testing.T) {
	if pprof.StartCPUProfile(io.Discard) == nil {
		defer pprof.StopCPUProfile()
	}
	var done atomic.Bool
	var collector, callers sync.WaitGroup
	collector.Go(func() {
		for !done.Load() {
			runtime.GC()
		}
	})
	for seed := range uint64(8) {
		c := kerneltest.Random(seed, 500, 10+10*int(seed))
		k := compiler.New(c.Definition)
		want, wantSums := c.Evaluate()
		for call := range 60 {
			callers.Go(func() {
				args := c.Bind(func(param int) []float64 { return make([]float64, len(c.Vectors[param])) }, false)
				target, sums := targets.Host[call%len(targets.Host)], make([]float64, len(wantSums))
				deep(3*call, func() { target.Routine(k)(args, 0, c.N, sums, 1) })
				if err := errors.Join(c.Compare(args, want), kerneltest.Same(target.Name, sums, wantSums)); err != nil {
					t.Errorf("seed %d: %v", seed, err)
				}
			})
		}
	}
	callers.Wait()
	done.Store(true)
	collector.Wait()
}

func TestRoutinesAllocateNothing(t *testing.T) {
	for _, target := range targets.Host {
		for _, k := range []*compiler.Kernel{counting, scaling("x", 1)} {
			routine, args, sums := target.Routine(k), bind(700, []float64{-690}, make([]float64, 700)), make([]float64, 2)
			if count := testing.AllocsPerRun(5, func() { routine(args, 0, args.N, sums, 2) }); count != 0 {
				t.Errorf("%s on %s allocates %v times", k.Name, target.Name, count)
			}
		}
	}
}
