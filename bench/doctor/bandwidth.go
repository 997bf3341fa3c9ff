package doctor

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// copier is a device whose driver has a copy of its own.
type copier interface {
	Copy(dst, src *kernels.Span) error
}

// bandwidth times every kernel as a method would call it, with its sums read back, and returns a table.
// The vectors have n elements if they fit.
func bandwidth(ctx context.Context, b *backends.Backend, n int) string {
	vectors := make([]*backends.Vector, len(kernels.Args{}.Vectors))
	for free := b.Device().FreeBytes(); free >= 0 && int64(16*n*len(vectors)) > free && n > kernels.Block; {
		n /= 2
	}
	for i := range vectors {
		vectors[i] = b.New(n)
		b.Fill(vectors[i], 1)
	}

	yardstick, duplicate := "the kernel copy", func() { b.Copy(vectors[0], vectors[1]) }
	if driver, ok := b.Device().(copier); ok {
		yardstick, duplicate = "the driver's copy", func() { device.Must(driver.Copy(vectors[0].Span(), vectors[1].Span())) }
	}
	copyRate := 16 * float64(n) / fastest(b, duplicate)
	var table strings.Builder
	fmt.Fprintf(&table, "at n = %d, %s moves %.1f GB/s\n", n, yardstick, copyRate/1e9)
	fmt.Fprintf(&table, "    %-28s%7s%12s%9s%9s", "kernel", "bytes", "operations", "GB/s", "of copy")

	for _, k := range kernels.All() {
		if ctx.Err() != nil {
			return "interrupted"
		}
		read, written := kernels.Traffic(k)
		elements := n
		if k.Vectors[0].Paired {
			elements /= 2
		}
		scalars := slices.Repeat([]float64{1}, len(k.Scalars))
		seconds := fastest(b, func() { b.Reduce(k, vectors[:len(k.Vectors)], scalars...) })
		rate := float64((read+written)*elements) / seconds
		fmt.Fprintf(&table, "\n    %-28s%7d%12d%9.1f%8.0f%%", k.Name, read+written, k.Operations, rate/1e9, 100*rate/copyRate)
		for i, v := range k.Vectors {
			if v.Written {
				b.Fill(vectors[i], 1)
			}
		}
	}
	if b.Device().Info().StandIn {
		return "every kernel ran; rates are withheld, since the stand-in is not a GPU"
	}
	return table.String()
}

// fastest returns the least seconds that work took in a few tries.
func fastest(b *backends.Backend, work func()) float64 {
	least := math.Inf(1)
	for range 3 {
		b.Sync()
		start := time.Now()
		work()
		b.Sync()
		least = min(least, time.Since(start).Seconds())
	}
	return least
}
