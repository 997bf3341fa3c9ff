//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/cu"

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
	t.Cleanup(func() { must(t, d.Close()) })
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

// plant replaces text in a committed module, and has the card use the kernels that result.
func plant(t *testing.T, c *card, name, old, replacement string) error {
	t.Helper()
	text := ptx.Module(name)
	if !strings.Contains(text, old) {
		t.Fatalf("%s.ptx has no %q", name, old)
	}
	return c.on("planting", func() error {
		module, err := compile(strings.ReplaceAll(text, old, replacement))
		if err != nil {
			return err
		}
		for _, entry := range ptx.Entries(text) {
			c.entries[entry], err = module.Function(entry)
			must(t, err)
		}
		return nil
	})
}

func TestStandInCatchesAnOverrun(t *testing.T) {
	for _, kernel := range []string{"fill", "sum"} {
		t.Run(kernel, func(t *testing.T) {
			c, log := standIn(t)
			x := ones(t, c, 1000)
			must(t, errors.Join(c.Launch(kernels.Named(kernel), arguments(1000, x), nil), c.Sync()))
			must(t, c.Launch(kernels.Named(kernel), arguments(1001, x), nil))
			wantError(t, c.Sync(), "CUDA_ERROR_ILLEGAL_ADDRESS", log(), "at offset 8000 of an allocation of 8000")
			wantError(t, c.Upload(x, []float64{1}), "CUDA_ERROR_ILLEGAL_ADDRESS", "", "")
		})
	}
}

func TestStandInCatchesAUseAfterFree(t *testing.T) {
	c, log := standIn(t)
	x := ones(t, c, 10)
	c.Free(*x)
	err := c.Launch(kernels.Named("sum"), arguments(10, x), new(kernels.Sums))
	wantError(t, err, "CUDA_ERROR_ILLEGAL_ADDRESS", log(), "outside every live allocation")
}

// Only one of the two orders shows this fault, which is why the backend is tested in both.
func TestStandInCatchesAMissingBarrier(t *testing.T) {
	const terms = 3 * kernels.Block
	total := func(t *testing.T, order string, faulty bool) float64 {
		t.Setenv("STANDIN_ORDER", order)
		c, _ := standIn(t)
		if faulty {
			must(t, plant(t, c, "reduce", "bar.sync \t0;", ""))
		}
		must(t, c.on("making room", func() error { return c.makeRoom(terms * kernels.Block) }))
		must(t, upload(c, c.partials.address, slices.Repeat([]float64{1}, terms)))
		sums := make([]float64, 1)
		must(t, c.on("summing", func() error { return c.readSums(sums, terms) }))
		return sums[0]
	}
	for _, order := range []string{"forward", "reversed"} {
		for _, faulty := range []bool{false, true} {
			t.Run(fmt.Sprint(order, " faulty=", faulty), func(t *testing.T) {
				got := total(t, order, faulty)
				if spoilt := faulty && order == "forward"; math.IsNaN(got) != spoilt || (!spoilt && got != terms) {
					t.Errorf("the sum of %d ones is %v", terms, got)
				}
			})
		}
	}
}

func TestStandInCatchesABadShuffleMask(t *testing.T) {
	c, log := standIn(t)
	must(t, plant(t, c, "reduce", "31, -1;", "31, 255;"))
	ones(t, c, 1000)
	err := c.on("summing", func() error { return c.readSums(make([]float64, 1), 2) })
	wantError(t, err, "CUDA_ERROR_LAUNCH_FAILED", log(), "outside its mask")
}

func TestStandInRefusesArithmeticThatADriverMayFuse(t *testing.T) {
	c, _ := standIn(t)
	err := plant(t, c, "reduce", "add.rn.f64", "add.f64")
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
		{1, ptx.SweepThreads + 1, 5, "block size"},
	} {
		t.Run(launch.reason, func(t *testing.T) {
			c, log := standIn(t)
			fill := c.entries[ptx.Entry("fill")]
			must(t, c.on("launching", func() error { return c.start(fill, 1, 64, make([]uint64, 5)...) }))
			err := c.on("launching", func() error {
				return c.start(fill, launch.blocks, launch.threads, make([]uint64, launch.arguments)...)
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
