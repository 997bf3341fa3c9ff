// Package doctor checks the backends of this machine and reports on them, in plain text that suits a
// bug report.
package doctor

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/backends/conformance"
	"example.com/saddlebench/backends/cuda"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/kernels"
)

// Config chooses what Run checks. The zero value checks everything.
type Config struct {
	// Backends names those to check, and each must open. If it is empty, all that are present are checked.
	Backends []string
	// Quick uses short vectors and times nothing.
	Quick bool
}

// Run writes the report to w as it goes. It returns an error if a check fails.
func Run(ctx context.Context, w io.Writer, config Config) error {
	names := make([]string, len(config.Backends))
	for i, name := range config.Backends {
		var err error
		if names[i], err = backends.Canonical(name); err != nil {
			return err
		}
	}
	d := &doctor{w: w, quick: config.Quick}
	if present := d.survey(); len(names) == 0 {
		names = present
	}
	for _, name := range names {
		d.examine(ctx, name)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	if len(d.failed) > 0 {
		return fmt.Errorf("checks failed: %s", strings.Join(d.failed, "; "))
	}
	fmt.Fprintln(w, "\nAll checks passed.")
	return nil
}

type doctor struct {
	w      io.Writer
	quick  bool
	failed []string
}

const labelWidth = 13

func (d *doctor) line(label, format string, args ...any) {
	fmt.Fprintf(d.w, "  %-*s%s\n", labelWidth, label, fmt.Sprintf(format, args...))
}

// survey describes the machine and returns its backends.
func (d *doctor) survey() (present []string) {
	fmt.Fprintf(d.w, "saddlebench %s (%s, %s/%s)\n", bench.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	d.line("processor", "%s, %d cores", sysinfo.CPU(), runtime.GOMAXPROCS(0))
	present = []string{"cpu", "gonum"}
	cards, err := cuda.Cards()
	for card := range cards {
		name, _ := backends.Canonical(fmt.Sprint("cuda:", card))
		present = append(present, name)
	}
	d.line("backends", "%s", strings.Join(present, ", "))
	if err != nil {
		d.line("no cuda", "%v", err)
	}
	return present
}

func (d *doctor) examine(ctx context.Context, name string) {
	fmt.Fprintf(d.w, "\n%s\n", name)
	var info device.Info
	opened := d.check(name, "device", onBackend(name, func(b *backends.Backend) (string, []error) {
		info = b.Device().Info()
		return describe(b), nil
	}))
	if !opened {
		return
	}
	// Conformance reaches three levels of sums, and bandwidth is measured well beyond the caches.
	longest, streamed := kernels.Block*kernels.Block+1, 1<<25
	if info.OnHost {
		streamed = 1 << 23
	}
	sizes := fullSizes
	if d.quick || info.StandIn {
		longest, streamed, sizes = 16*kernels.Block+1, kernels.Block, quickSizes
	}
	d.check(name, "conformance", onBackend(name, conform(longest)))
	d.check(name, "whole runs", func() (string, []error) { return wholeRuns(ctx, info) })
	if info.OnHost {
		sizes.threads = 0
	} else if ctx.Err() == nil {
		d.check(name, "every kernel", besideCPU(name, fullCard(ctx, sizes)))
	}
	if !d.quick && !info.OnHost && ctx.Err() == nil {
		d.check(name, "rates", besideCPU(name, rates(sizes)))
	}
	if !d.quick && !info.Reference && ctx.Err() == nil {
		d.check(name, "bandwidth", onBackend(name, func(b *backends.Backend) (string, []error) {
			return withheld(b, bandwidth(ctx, b, streamed, sizes.threads)), nil
		}))
	}
}

// onBackend gives a check a backend of its own, so that what a failed one leaves behind does not fail the next.
func onBackend(name string, check func(*backends.Backend) (string, []error)) func() (string, []error) {
	return func() (string, []error) {
		b, err := backends.Open(name, backends.Config{})
		if err != nil {
			return "", []error{err}
		}
		defer b.Close()
		return check(b)
	}
}

func conform(longest int) func(*backends.Backend) (string, []error) {
	return func(b *backends.Backend) (string, []error) {
		return fmt.Sprintf("ok: %d kernels, lengths up to %d", len(kernels.All()), longest), conformance.Check(b, longest)
	}
}

func describe(b *backends.Backend) string {
	info := b.Device().Info()
	var parts []string
	switch {
	case info.Reference:
		parts = []string{"plain Go and gonum's BLAS"}
	case info.OnHost:
		parts = []string{info.InstructionSet, fmt.Sprint(info.Threads, " threads")}
	default:
		parts = []string{info.GPU, "driver for " + info.Driver}
	}
	if free := b.Device().FreeBytes(); free >= 0 {
		parts = append(parts, sysinfo.FormatBytes(free)+" free")
	}
	return strings.Join(parts, ", ")
}

// check prints the summary that run returns, or else its errors or its panic.
func (d *doctor) check(backend, label string, run func() (string, []error)) bool {
	var summary string
	var errs []error
	func() {
		defer func() {
			if cause := recover(); cause != nil {
				errs = []error{fmt.Errorf("%v", cause)}
			}
		}()
		summary, errs = run()
	}()
	if len(errs) == 0 {
		d.line(label, "%s", summary)
		return true
	}
	d.failed = append(d.failed, backend+" "+label)
	d.line(label, "FAILED")
	const shown = 10
	for _, err := range errs[:min(shown, len(errs))] {
		fmt.Fprintf(d.w, "    %v\n", err)
	}
	if len(errs) > shown {
		fmt.Fprintf(d.w, "    and %d more\n", len(errs)-shown)
	}
	return false
}
