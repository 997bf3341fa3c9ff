// Package gonum is the reference backend and the baseline for speed: gonum's BLAS and simple
// Go loops on one thread. Kernels that have no such form here are interpreted.
// Open it through package backends.
package gonum

import (
	"example.com/saddlebench/backends/internal/host"
	"example.com/saddlebench/internal/compiler/targets"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

type reference struct {
	host.Memory
	// plain holds the form of each built-in kernel that has been launched, or nil if it has none.
	plain    map[*kernels.Kernel]plainKernel
	partials host.Partials
	vectors  [][]float64
	unread   kernels.Sums
}

// Open returns the device.
func Open() device.Device { return &reference{plain: map[*kernels.Kernel]plainKernel{}} }

func (*reference) Info() device.Info {
	return device.Info{Name: "gonum", Threads: 1, OnHost: true, Reference: true}
}

func (*reference) Close() error { return nil }

var sumKernel = kernels.Named("sum")

func (r *reference) plainForm(k *kernels.Kernel) plainKernel {
	plain, known := r.plain[k]
	if !known && k.Index >= 0 {
		plain = plainForm(k.Name)
		r.plain[k] = plain
	}
	return plain
}

func (r *reference) Prepare(k *kernels.Kernel) error {
	if r.plainForm(k) == nil {
		targets.Portable.Routine(k)
		targets.Portable.Routine(sumKernel)
	}
	return nil
}

func (r *reference) Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error {
	if sums == nil {
		sums = &r.unread
	}
	if plain := r.plainForm(k); plain != nil {
		r.vectors = r.vectors[:0]
		for _, span := range args.Vectors[:len(k.Vectors)] {
			r.vectors = append(r.vectors, span.Host)
		}
		plain(r.vectors, args.Scalars[:], sums)
	} else {
		blocks := host.Blocks(args.N)
		targets.Portable.Routine(k)(args, 0, args.N, r.partials.Reserve(len(k.Sums), blocks), blocks)
		r.partials.Total(sums[:len(k.Sums)], blocks, targets.Portable.Routine(sumKernel))
	}
	host.StoreTotals(k, args, sums)
	return nil
}
