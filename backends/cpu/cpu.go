// Package cpu is the default backend: fused kernels, compiled for the processor, on a pool
// of threads. Its results are the same bits at every instruction set and thread count.
// Open it through package backends.
package cpu

import (
	"slices"
	"unsafe"

	"example.com/saddlebench/backends/internal/host"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/targets"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/pool"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/kernels"
)

type processor struct {
	host.Memory
	level    kernels.Level
	target   *compiler.Target
	pool     *pool.Pool
	partials host.Partials
	sweep    sweep
	unread   kernels.Sums
	dense    dense
}

// Open returns the device. The level must be among kernels.Levels.
func Open(level kernels.Level, threads int) device.Device {
	return &processor{level: level, target: targets.Named(string(level)), pool: pool.New(threads)}
}

func (p *processor) Info() device.Info {
	level := p.level
	if level != kernels.Portable && targets.Refusal() != nil {
		level = kernels.Portable
	}
	return device.Info{Name: "cpu", InstructionSet: string(level), Threads: p.pool.Threads(), OnHost: true}
}

func (p *processor) Close() error {
	p.pool.Close()
	return nil
}

const (
	// threadedWork is the least number of operations that is worth another thread's start.
	threadedWork = 100_000
	// longestPart, in elements, and heaviestPart, in operations, keep the wait for a thread's last
	// part short, and that of the collector, which cannot interrupt compiled code.
	longestPart  = 128 * kernels.Block
	heaviestPart = 256 * longestPart
)

var sumKernel = kernels.Named("sum")

func (p *processor) Routine(k *kernels.Kernel) kernels.Routine { return p.target.Routine(k) }

func (p *processor) Fixed(k *kernels.Kernel, n int) compiler.Fixed { return p.target.Fixed(k, n) }

func (p *processor) Prepare(k *kernels.Kernel) error {
	p.Routine(k)
	p.Routine(sumKernel)
	return nil
}

func (p *processor) Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error {
	if sums == nil {
		sums = &p.unread
	}
	if args.N <= kernels.Block && (args.N*k.Operations < threadedWork || len(k.Sums) > 0) {
		p.Routine(k)(args, 0, args.N, sums[:], 1)
	} else {
		p.launchInParts(k, args, sums)
	}
	host.StoreTotals(k, args, sums)
	return nil
}

func (p *processor) launchInParts(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) {
	blocks := host.Blocks(args.N)
	routine, partials := p.Routine(k), p.partials.Reserve(len(k.Sums), blocks)
	if threads := min(p.pool.Threads(), args.N*k.Operations/threadedWork+1); threads == 1 && args.N <= longestPart {
		routine(args, 0, args.N, partials, blocks)
	} else {
		grain := kernels.Block
		if len(k.Sums) == 0 && k.Operations*grain > threadedWork {
			grain = expr.Lanes
		}
		each := ceilDiv(min(longestPart, ceilDiv(args.N, threads), ceilDiv(heaviestPart, max(1, k.Operations))), grain) * grain
		args.Stream = streams(k, args)
		p.sweep = sweep{routine, args, partials, blocks, each}
		p.pool.Run(&p.sweep, ceilDiv(args.N, each))
		args.Stream, p.sweep = false, sweep{}
	}
	p.partials.Total(sums[:len(k.Sums)], blocks, p.Routine(sumKernel))
}

// sweep is one launch, in parts of some elements each.
type sweep struct {
	routine      kernels.Routine
	args         *kernels.Args
	partials     []float64
	blocks, each int
}

func (s *sweep) Do(_, part int) {
	first := part * s.each
	s.routine(s.args, first, min(s.args.N, first+s.each), s.partials[first/kernels.Block:], s.blocks)
}

// streams reports whether the outputs should bypass the cache: the vectors overflow it anyway,
// and no output is in it for having been read as an input.
func streams(k *kernels.Kernel, args *kernels.Args) bool {
	if !slices.ContainsFunc(k.Vectors, func(p kernels.Param) bool { return p.Streamed }) {
		return false
	}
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
