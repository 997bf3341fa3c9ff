//go:build gpu

package cuda

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"unsafe"

	"gorgonia.org/cu"

	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

const (
	warp = 32
	// lanes is the number of threads that share a block of a sum.
	lanes        = 16
	maxArguments = 3 + len(kernels.Args{}.Vectors) + len(kernels.Args{}.Scalars)
)

// code is the compiled kernels, and the space in which their arguments are passed.
type code struct {
	modules []cu.Module
	// entries holds every kernel by its name in the PTX, and sweeps the element-wise ones by Index.
	entries  map[string]cu.Function
	sweeps   []cu.Function
	values   [maxArguments]uint64
	pointers [maxArguments]unsafe.Pointer
}

func (c *card) load() error {
	c.entries = map[string]cu.Function{}
	for _, name := range ptx.Modules() {
		text := ptx.Module(name)
		module, err := compile(text)
		if err != nil {
			return fmt.Errorf("module %s: %w", name, err)
		}
		c.modules = append(c.modules, module)
		for _, entry := range ptx.Entries(text) {
			if c.entries[entry], err = module.Function(entry); err != nil {
				return fmt.Errorf("kernel %s: %w", entry, err)
			}
		}
	}
	for _, k := range kernels.All() {
		c.sweeps = append(c.sweeps, c.entries[ptx.Entry(k.Symbol)])
	}
	for i := range c.values {
		c.pointers[i] = unsafe.Pointer(&c.values[i])
	}
	return nil
}

// compile has the driver translate PTX for the card. An error carries the compiler's log.
func compile(text string) (cu.Module, error) {
	log := make([]byte, 4096)
	var pinner runtime.Pinner // cu passes the buffer as an integer
	pinner.Pin(&log[0])
	defer pinner.Unpin()
	module, err := cu.LoadDataEx(text, &cu.JITErrorLogBuffer{Buffer: log})
	if said, _, _ := bytes.Cut(log, []byte{0}); err != nil && len(said) > 0 {
		err = fmt.Errorf("%w (%s)", err, bytes.TrimSpace(said))
	}
	return module, err
}

// start queues a kernel on a row of thread blocks. Each argument is an address, an integer or the bits
// of a float.
func (c *card) start(f cu.Function, blocks, threads int, arguments ...uint64) error {
	copy(c.values[:], arguments)
	return f.Launch(blocks, 1, 1, threads, 1, 1, 0, cu.NoStream, c.pointers[:len(arguments)])
}

// spread starts a kernel of sparse.cu or dense.cu on at least that many threads, if there are any.
func (c *card) spread(entry string, threads int, arguments ...uint64) error {
	if threads == 0 {
		return nil
	}
	return c.start(c.entries[entry], ceilDiv(threads, ptx.MatrixThreads), ptx.MatrixThreads, arguments...)
}

// addressOf returns a null pointer for no span.
func addressOf(span *kernels.Span) uint64 {
	if span == nil {
		return 0
	}
	return span.Device
}

func (c *card) Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error {
	return c.on(k.Name, func() error {
		blocks := ceilDiv(args.N, kernels.Block)
		partials, stride := c.partials, c.stride()
		if blocks == 1 {
			partials, stride = c.totals, 1
		}
		arguments := append(c.values[:0], uint64(args.N), partials.at(), uint64(stride))
		for _, v := range args.Vectors[:len(k.Vectors)] {
			arguments = append(arguments, v.Device)
		}
		for _, s := range args.Scalars[:len(k.Scalars)] {
			arguments = append(arguments, math.Float64bits(s))
		}
		if len(k.Sums) == 0 {
			return c.start(c.sweeps[k.Index], blocks, ptx.SweepThreads, arguments...)
		}
		err := c.start(c.sweeps[k.Index], ceilDiv(blocks*lanes, ptx.SweepThreads), ptx.SweepThreads, arguments...)
		if err != nil || sums == nil {
			return err
		}
		return c.readSums(sums[:len(k.Sums)], blocks)
	})
}

// readSums finishes a launch's sums over that many blocks, and fetches them in one copy.
func (c *card) readSums(sums []float64, blocks int) error {
	if blocks > 1 {
		threads := min(ptx.ReduceThreads, ceilDiv(ceilDiv(blocks, kernels.Block)*lanes, warp)*warp)
		err := c.start(c.entries["reduce"], len(sums), threads, c.totals.at(), c.partials.at(), uint64(c.stride()), uint64(blocks))
		if err != nil {
			return err
		}
	}
	return c.download(sums, c.totals.address)
}
