//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/cu"

	"example.com/saddlebench/backends/cuda/internal/libcuda"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	target "example.com/saddlebench/internal/compiler/ptx"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

// These tests plant faults, to show that the stand-in driver would catch them in the backend.

// openCard opens the first GPU or the stand-in.
func openCard(t *testing.T) *card {
	t.Helper()
	if _, err := Cards(); err != nil && os.Getenv("STANDIN_LOADED") == "" {
		t.Skip(err)
	}
	d, err := Open(0)
	must(t, err)
	t.Cleanup(func() { d.Close() })
	return d.(*card)
}

// standIn opens the stand-in, and returns a function that reads its log.
func standIn(t *testing.T) (*card, func() string) {
	t.Helper()
	if os.Getenv("STANDIN_LOADED") == "" {
		t.Skip("needs the stand-in driver; run ci/cuda")
	}
	path := filepath.Join(t.TempDir(), "log")
	t.Setenv("STANDIN_LOG", path)
	return openCard(t), func() string {
		log, err := os.ReadFile(path)
		must(t, err)
		return string(log)
	}
}

// isolated reports whether the test has a process to itself, which one that causes a fault needs. If not,
// it runs the test in a new one.
func isolated(t *testing.T) bool {
	t.Helper()
	if os.Getenv("STANDIN_LOADED") == "" {
		t.Skip("needs the stand-in driver; run ci/cuda")
	}
	if os.Getenv("ISOLATED_TEST") == t.Name() {
		return true
	}
	child := exec.Command(os.Args[0], "-test.v", "-test.run=^"+strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^")+"$")
	child.Env = append(os.Environ(), "ISOLATED_TEST="+t.Name())
	if output, err := child.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS: "+t.Name()) {
		t.Errorf("%v\n%s", err, output)
	}
	return false
}

// Isolated is for the tests outside the package.
var Isolated = isolated

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, name string, log, reason string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), name) || !strings.Contains(log, reason) {
		t.Errorf("got the error %v, want %s because of %q; the log is\n%s", err, name, reason, log)
	}
}

func ones(t *testing.T, c *card, n int) *kernels.Span {
	t.Helper()
	span, err := c.Alloc(n)
	must(t, err)
	must(t, c.Upload(&span, slices.Repeat([]float64{1}, n)))
	return &span
}

func arguments(n int, vectors ...*kernels.Span) *kernels.Args {
	args := &kernels.Args{N: n}
	copy(args.Vectors[:], vectors)
	return args
}

// edit replaces the last occurrence of old, and fails if there is none.
func edit(t *testing.T, text, old, replacement string) string {
	t.Helper()
	at := strings.LastIndex(text, old)
	if at < 0 {
		t.Fatalf("the PTX has no %q", old)
	}
	return text[:at] + replacement + text[at+len(old):]
}

// plant has the card use an edited text of an element-wise kernel.
func plant(t *testing.T, c *card, k *kernels.Kernel, old, replacement string) error {
	t.Helper()
	s := &sweep{Program: target.Compile(compiler.Definition(k))}
	c.sweeps[compiler.Digest(k)] = s
	return c.on("planting", func() (err error) {
		if s.module, err = compile(edit(t, s.Text, old, replacement)); err == nil {
			s.function, err = function(s.module, s.Entry)
		}
		return err
	})
}

func TestStandInCatchesAnOverrun(t *testing.T) {
	for _, kernel := range []string{"fill", "sum"} {
		t.Run(kernel, func(t *testing.T) {
			if !isolated(t) {
				return
			}
			c, log := standIn(t)
			x := ones(t, c, 1000)
			must(t, errors.Join(c.Launch(kernels.Named(kernel), arguments(1000, x), nil), c.Sync()))
			must(t, c.Launch(kernels.Named(kernel), arguments(1001, x), nil))
			wantError(t, c.Sync(), "CUDA_ERROR_ILLEGAL_ADDRESS", log(), "at offset 8000 of an allocation of 8000")
			wantError(t, c.Upload(x, []float64{1}), "CUDA_ERROR_ILLEGAL_ADDRESS", "", "")
		})
	}
}

func TestStandInKeepsAFaultUntilTheProcessEnds(t *testing.T) {
	if !isolated(t) {
		return
	}
	c, log := standIn(t)
	x := ones(t, c, 10)
	c.Free(*x)
	err := c.Launch(sumKernel, arguments(10, x), new(kernels.Sums))
	wantError(t, err, "CUDA_ERROR_ILLEGAL_ADDRESS", log(), "outside every live allocation")
	if !errors.Is(err, device.ErrPoisoned) || Poisoned() == nil {
		t.Errorf("%v is not known to be the last", err)
	}
	must(t, c.Close())
	_, err = c.handle.RetainPrimaryCtx()
	wantError(t, failed("opening", err), "CUDA_ERROR_ILLEGAL_ADDRESS", "", "")
}

func TestStandInCatchesFaultsInASum(t *testing.T) {
	for name, fault := range map[string]struct{ old, replacement, reason string }{
		"no barrier":              {"$wanted:\n\tbar.sync 0;", "$wanted:", "a barrier is missing"},
		"no fence before a count": {"membar.gl;\n\tbar.warp.sync -1;\n\tand", "bar.warp.sync -1;\n\tand", "a fence is missing"},
		"a cached load":           {"ld.volatile.global", "ld.global", "the load may be stale"},
		"a wrong mask":            {"31, -1;", "31, 255;", "outside its"},
	} {
		t.Run(name, func(t *testing.T) {
			if !isolated(t) {
				return
			}
			const n = 130 * kernels.Block
			c, log := standIn(t)
			must(t, plant(t, c, sumKernel, fault.old, fault.replacement))
			wantError(t, c.Launch(sumKernel, arguments(n, ones(t, c, n)), new(kernels.Sums)), "CUDA_ERROR_LAUNCH_FAILED", log(), fault.reason)
		})
	}
}

func TestStandInCatchesARaceOnAFloat32(t *testing.T) {
	if !isolated(t) {
		return
	}
	c, log := standIn(t)
	clash := compiler.WithFloat32(define("clash", func(k *expr.Kernel) { k.Table("t").Scatter(k.Const(1), k.Index()) }), 0)
	must(t, c.Launch(clash, arguments(2*kernels.Block, new(compiler.View32(*ones(t, c, 1)))), nil))
	wantError(t, c.Sync(), "CUDA_ERROR_LAUNCH_FAILED", log(), "race between blocks")
}

func TestStandInShowsPinnedMemoryOnlyAfterAWait(t *testing.T) {
	c, _ := standIn(t)
	sum := make([]float64, 1)
	must(t, c.Post(sumKernel, &device.Call{N: 7, Vectors: []*kernels.Span{ones(t, c, 7)}, Sums: sum}))
	early := c.pinned[0]
	must(t, c.Sync())
	if early == 7 || sum[0] != 7 {
		t.Errorf("the sum is %v before the wait and %v after it", early, sum[0])
	}
}

func TestStandInRefusesArithmeticThatADriverMayFuse(t *testing.T) {
	c, _ := standIn(t)
	err := plant(t, c, sumKernel, "add.rn.f64", "add.f64")
	wantError(t, err, "CUDA_ERROR_INVALID_PTX", fmt.Sprint(err), "unsupported instruction 'add.f64'")
}

func TestStandInChecksALaunch(t *testing.T) {
	for _, launch := range []struct {
		blocks, threads, arguments int
		reason                     string
	}{
		{1, 64, 4, "takes 5 arguments, not 4"},
		{1, 64, 6, "takes 5 arguments, not 6"},
		{0, 64, 5, "grid size"},
		{1 << 31, 64, 5, "grid size"},
		{1, ptx.MatrixThreads + 1, 5, "block size"},
	} {
		t.Run(launch.reason, func(t *testing.T) {
			c, log := standIn(t)
			err := c.on("launching", func() error {
				gather, err := c.entryOf("dense_gather")
				must(t, err)
				return libcuda.Launch(gather, launch.blocks, launch.threads, make([]uint64, launch.arguments))
			})
			wantError(t, err, "CUDA_ERROR_INVALID_VALUE", log(), launch.reason)
		})
	}
}

func TestStandInCatchesACallFromTheWrongThread(t *testing.T) {
	c, log := standIn(t)
	// A goroutine that ends while it is locked takes its thread with it, so threads that were given the
	// context earlier run out.
	elsewhere := func(call func() error) error {
		result := make(chan error)
		go func() {
			runtime.LockOSThread()
			result <- call()
		}()
		return <-result
	}
	err := c.on("calling from another thread", func() (err error) {
		for try := 0; try < 1000 && err == nil; try++ {
			err = elsewhere(cu.Synchronize)
		}
		return err
	})
	wantError(t, err, "CUDA_ERROR_INVALID_CONTEXT", log(), "no context is current on this thread")
	for range 20 {
		must(t, elsewhere(c.Sync))
	}
}
