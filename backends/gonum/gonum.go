// Package gonum is the reference backend and the baseline for speed: gonum's BLAS and simple
// Go loops on one thread. Kernels that have no such form here run their generated portable code.
// Open it through package backends.
package gonum

import (
	"example.com/saddlebench/backends/internal/host"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

type reference struct {
	host.Memory
	portable []kernels.Routine
	plain    []plainKernel
	partials host.Partials
	vectors  [][]float64
	unread   kernels.Sums
}

// Open returns the device.
func Open() device.Device {
	r := &reference{portable: kernels.Portable.Routines()}
	for _, k := range kernels.All() {
		r.plain = append(r.plain, plainForm(k.Name))
	}
	return r
}

func (*reference) Info() device.Info {
	return device.Info{Name: "gonum", Threads: 1, OnHost: true, Reference: true}
}

func (*reference) Close() error { return nil }

var sumKernel = kernels.Named("sum")

func (r *reference) Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error {
	if sums == nil {
		sums = &r.unread
	}
	if plain := r.plain[k.Index]; plain != nil {
		r.vectors = r.vectors[:0]
		for _, span := range args.Vectors[:len(k.Vectors)] {
			r.vectors = append(r.vectors, span.Host)
		}
		plain(r.vectors, args.Scalars[:], sums)
		return nil
	}
	blocks := host.Blocks(args.N)
	r.portable[k.Index](args, 0, args.N, r.partials.Reserve(len(k.Sums), blocks), blocks)
	r.partials.Total(sums[:len(k.Sums)], blocks, r.portable[sumKernel.Index])
	return nil
}
