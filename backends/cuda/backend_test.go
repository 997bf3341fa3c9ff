//go:build gpu

package cuda_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/backends/conformance"
	"example.com/saddlebench/backends/cuda"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/kernels"
)

func needStandIn(t *testing.T) {
	if os.Getenv("STANDIN_LOADED") == "" {
		t.Skip("needs the stand-in driver; run ci/cuda")
	}
}

func open(t *testing.T, name string) *backends.Backend {
	t.Helper()
	if _, err := cuda.Cards(); err != nil && os.Getenv("STANDIN_LOADED") == "" {
		t.Skip(err)
	}
	b, err := backends.Open(name, backends.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b
}

func solve(t *testing.T, solver *bench.Solver, task bench.Task) record.Record {
	t.Helper()
	result, err := solver.Solve(context.Background(), task)
	if err != nil {
		t.Fatal(err)
	}
	return result.Record
}

func newSolver(t *testing.T) *bench.Solver {
	needStandIn(t)
	solver := new(bench.Solver)
	t.Cleanup(func() { solver.Close() })
	return solver
}

func TestConformance(t *testing.T) {
	for _, err := range conformance.Check(open(t, "cuda"), 16*kernels.Block+1) {
		t.Error(err)
	}
}

// The conformance suite stops short of these lengths on the stand-in. At the last, a thread block takes two blocks.
func TestLongSumsHaveTheBitsOfCPU(t *testing.T) {
	const level = kernels.Block * kernels.Block
	gpu, cpu := open(t, "cuda"), open(t, "cpu")
	for _, n := range []int{level, level + 1, 17*level + 77} {
		var dots [2][2]float64
		var values []float64
		for i, b := range []*backends.Backend{cpu, gpu} {
			release := b.Scope()
			x := b.New(n + 1)
			if random := backends.NewRandom(1, 0); b == cpu {
				b.Normal(x, 1, &random)
				values = b.Values(x)
			}
			b.Upload(x, values)
			head, tail := x.Slice(0, n), x.Slice(1, n+1)
			b.Dots(dots[i][:], &head, &head, &tail)
			release()
		}
		if dots[0] != dots[1] {
			t.Errorf("n = %d: cpu gives %v, cuda %v", n, dots[0], dots[1])
		}
	}
}

func TestTwoCardsShareAGoroutine(t *testing.T) {
	needStandIn(t)
	t.Setenv("STANDIN_DEVICES", "2")
	first, second := open(t, "cuda:0"), open(t, "cuda:1")
	x, y := first.From([]float64{3, 4}), second.From([]float64{5, 12})
	if got := fmt.Sprint(first.Name(), " ", first.Norm(x), " ", second.Name(), " ", second.Norm(y)); got != "cuda 5 cuda:1 13" {
		t.Error(got)
	}
	if _, err := backends.Open("cuda:2", backends.Config{}); err == nil || !strings.Contains(err.Error(), "the driver finds 2") {
		t.Errorf("a third card gives %v", err)
	}
	if name := open(t, "auto").Name(); name != "cuda" {
		t.Errorf("auto takes %s", name)
	}
}

func TestALaunchAllocatesNothing(t *testing.T) {
	b := open(t, "cuda")
	x := b.New(1000)
	if allocations := testing.AllocsPerRun(10, func() { b.CombineNorm(x, x.Times(2)) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestADriverErrorFailsOneRunOnly(t *testing.T) {
	solver := newSolver(t)
	task := bench.Task{Problem: "quartic:perturb=1", Method: "gd", N: 1000, Backend: "cuda", SkipCurvature: true}
	task.Limits.MaxIters = new(int64(20))
	want := solve(t, solver, task)
	if want.Untimed == "" {
		t.Error("a run on the stand-in is timed")
	}
	for plan, name := range map[string]string{
		"cuLaunchKernel:1:701":  "CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES",
		"cuCtxSynchronize:5:46": "CUDA_ERROR_DEVICE_UNAVAILABLE",
		"cuMemAlloc:2:2":        "CUDA_ERROR_OUT_OF_MEMORY",
		"cuMemsetD8:1:12345":    "CUDA error 12345",
	} {
		t.Setenv("STANDIN_FAIL", plan)
		if r := solve(t, solver, task); r.Status != record.Failed || !strings.Contains(r.Message, name) {
			t.Errorf("%s: status %s, message %q", plan, r.Status, r.Message)
		}
		if r := solve(t, solver, task); r.Status != want.Status || r.F != want.F {
			t.Errorf("%s: the next run ends as %s (%s) with f = %v, want %v", plan, r.Status, r.Message, r.F, want.F)
		}
	}
}

func TestAKernelsFaultEndsAllUseOfCards(t *testing.T) {
	if !cuda.Isolated(t) {
		return
	}
	solver := newSolver(t)
	t.Setenv("STANDIN_DEVICES", "2")
	t.Setenv("STANDIN_FAIL", "cuLaunchKernel:9:700")
	r := solve(t, solver, bench.Task{Problem: "quartic:perturb=1", Method: "gd:eta=0.01", N: 1000, Backend: "cuda"})
	if r.Status != record.Failed || !strings.Contains(r.Message, "CUDA_ERROR_ILLEGAL_ADDRESS") || !strings.Contains(r.Message, "restarted") {
		t.Errorf("status %s, message %q", r.Status, r.Message)
	}
	if _, err := backends.Open("cuda:1", backends.Config{}); !errors.Is(err, device.ErrPoisoned) {
		t.Errorf("opening another card gives %v", err)
	}
}

func TestAnOldDriverIsNamed(t *testing.T) {
	needStandIn(t)
	t.Setenv("STANDIN_VERSION", "10020")
	if _, err := cuda.Cards(); err == nil || !strings.Contains(err.Error(), "for CUDA 10.2, and one for CUDA 11.0 or later") {
		t.Error(err)
	}
}

func TestAnIntegratedCardCountsTheHostsCacheAsFree(t *testing.T) {
	needStandIn(t)
	t.Setenv("STANDIN_MEMORY", "1e6")
	t.Setenv("STANDIN_INTEGRATED", "1")
	if free := open(t, "cuda").Device().FreeBytes(); free < sysinfo.FreeBytes()/2 {
		t.Errorf("%d bytes are free", free)
	}
}

func TestARunThatCannotFitIsRefused(t *testing.T) {
	solver := newSolver(t)
	t.Setenv("STANDIN_MEMORY", "1e9")
	err := solver.Fits(bench.Task{Problem: "quartic", Method: "ragd", N: 1e8, Backend: "cuda"})
	if !usage.Is(err) || !strings.Contains(err.Error(), "of GPU memory") || !strings.Contains(err.Error(), "890 MB is free") {
		t.Error(err)
	}
}
