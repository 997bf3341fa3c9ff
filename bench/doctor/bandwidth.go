package doctor

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// fits reports whether that many vectors of length n leave half of a backend's memory free.
func fits(b *backends.Backend, vectors, n int) bool {
	free := b.Device().FreeBytes()
	return free < 0 || 16*int64(n)*int64(vectors) <= free
}

// withheld returns measurements, unless they are the stand-in's.
func withheld(b *backends.Backend, measurements string) string {
	if b.Device().Info().StandIn {
		return "measured, and withheld since the stand-in is not a GPU"
	}
	return measurements
}

// bandwidth times every kernel as a method would call it, with its sums read back, and returns a table.
// The vectors have n elements if they fit. The matrix operations have that many threads, or are left out if it is zero.
func bandwidth(ctx context.Context, b *backends.Backend, n, threads int) string {
	vectors := make([]*backends.Vector, len(kernels.Args{}.Vectors))
	release := b.Scope()
	for !fits(b, len(vectors), n) && n > kernels.Block {
		n /= 2
	}
	for i := range vectors {
		vectors[i] = b.New(n)
		b.Fill(vectors[i], 1)
	}

	yardstick, duplicate := "the kernel copy", func() { b.Copy(vectors[0], vectors[1]) }
	if driver, ok := b.Device().(device.Card); ok {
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
	release()
	if threads > 0 {
		timeOperations(&table, b, threads, copyRate)
	}
	return table.String()
}

func timeOperations(table io.Writer, b *backends.Backend, threads int, copyRate float64) {
	fmt.Fprintf(table, "\n    %-35s%12s%9s%9s", "operation", "GFLOP/s", "GB/s", "of copy")
	for _, each := range operations {
		withOperation(b, threads, each.setUp, func(o operation) {
			seconds := fastest(b, func() { device.Must(o.run()) })
			rate := 8 * float64(o.values) / seconds
			fmt.Fprintf(table, "\n    %-35s%12.1f%9.1f%8.0f%%", each.name, 2*float64(o.multiplyAdds)/seconds/1e9, rate/1e9, 100*rate/copyRate)
		})
	}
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
