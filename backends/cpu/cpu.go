// Package cpu is the default backend: fused kernels in AVX-512, AVX2 or portable Go, on a pool
// of threads. Its results are the same bits at every instruction set and thread count.
// Open it through package backends.
package cpu

import (
	"unsafe"

	"example.com/saddlebench/backends/internal/host"
	"example.com/saddlebench/internal/compiler/targets"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/pool"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/kernels"
)

type processor struct {
	host.Memory
	level    kernels.Level
	routines []kernels.Routine
	pool     *pool.Pool
	partials host.Partials
	sweep    sweep
	unread   kernels.Sums
	dense    dense
}

// Open returns the device. The level must be among kernels.Levels.
func Open(level kernels.Level, threads int) device.Device {
	return &processor{level: level, routines: level.Routines(), pool: pool.New(threads)}
}

func (p *processor) Info() device.Info {
	return device.Info{Name: "cpu", InstructionSet: string(p.level), Threads: p.pool.Threads(), OnHost: true}
}

func (p *processor) Close() error {
	p.pool.Close()
	return nil
}

const (
	// threadedWork is the least number of operations that is worth another thread's start.
	threadedWork = 100_000
	// longestPart, in blocks, keeps the wait for a thread's last part short.
	longestPart = 128
)

var sumKernel = kernels.Named("sum")

func (p *processor) Routine(k *kernels.Kernel) kernels.Routine {
	if k.Index < 0 {
		return targets.Portable.Routine(k)
	}
	return p.routines[k.Index]
}

func (p *processor) Prepare(k *kernels.Kernel) error {
	p.Routine(k)
	return nil
}

func (p *processor) Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error {
	if sums == nil {
		sums = &p.unread
	}
	routine := p.Routine(k)
	if args.N <= kernels.Block {
		routine(args, 0, args.N, sums[:], 1)
		host.StoreTotals(k, args, sums)
		return nil
	}
	blocks := host.Blocks(args.N)
	partials := p.partials.Reserve(len(k.Sums), blocks)
	if threads := min(p.pool.Threads(), args.N*k.Operations/threadedWork+1); threads == 1 && blocks <= longestPart {
		routine(args, 0, args.N, partials, blocks)
	} else {
		each := min(longestPart, (blocks+threads-1)/threads)
		args.Stream = streams(k, args)
		p.sweep = sweep{routine, args, partials, blocks, each}
		p.pool.Run(&p.sweep, (blocks+each-1)/each)
		args.Stream = false
	}
	p.partials.Total(sums[:len(k.Sums)], blocks, p.routines[sumKernel.Index])
	host.StoreTotals(k, args, sums)
	return nil
}

// sweep is one launch, in parts of some blocks each.
type sweep struct {
	routine      kernels.Routine
	args         *kernels.Args
	partials     []float64
	blocks, each int
}

func (s *sweep) Do(_, part int) {
	first := part * s.each
	s.routine(s.args, first*kernels.Block, min(s.args.N, (first+s.each)*kernels.Block), s.partials[first:], s.blocks)
}

// streams reports whether the outputs should bypass the cache: the vectors overflow it anyway,
// and no output is in it for having been read as an input.
func streams(k *kernels.Kernel, args *kernels.Args) bool {
	distinct := 0
	for i, param := range k.Vectors {
		start, shared, repeat := unsafe.SliceData(args.Vectors[i].Host), false, false
		for j := range k.Vectors {
			if j != i && unsafe.SliceData(args.Vectors[j].Host) == start {
				shared, repeat = true, repeat || j < i
			}
		}
		if param.Streamed && (shared || uintptr(unsafe.Pointer(start))%64 != 0) {
			return false
		}
		if !repeat {
			distinct++
		}
	}
	return 8*int64(args.N)*int64(distinct) > sysinfo.CacheBytes()*3/2
}
