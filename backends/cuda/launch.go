//go:build gpu

package cuda

import (
	"gorgonia.org/cu"

	"example.com/saddlebench/backends/cuda/internal/libcuda"
	"example.com/saddlebench/internal/compiler"
	target "example.com/saddlebench/internal/compiler/ptx"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

var (
	_ device.Card     = (*card)(nil)
	_ device.Preparer = (*card)(nil)
)

const (
	warp = 32
	// pinnedLength is the most sums that can be on their way to the host.
	pinnedLength = 512
)

// results is the way back for sums. Kernels store them straight into the host's memory, each launch
// after the one before, and the next wait hands them out.
type results struct {
	pinned        []float64
	pinnedAddress uint64
	used          int
	due           []delivery

	// The arguments of a launch are kept here, so that they need no allocation.
	launch target.Launch
	words  []uint64
}

type delivery struct{ to, from []float64 }

func (c *card) wait() error {
	err := cu.Synchronize()
	c.deliver(err)
	return err
}

// deliver follows a call that has waited for all work, with its error.
func (c *card) deliver(err error) {
	for _, d := range c.due {
		if err == nil {
			copy(d.to, d.from)
		}
	}
	clear(c.due)
	c.due, c.used = c.due[:0], 0
}

// spread starts a hand-written kernel on at least that many threads, if there are any. Each argument
// is an address, an integer or the bits of a float.
func (c *card) spread(entry string, threads int, arguments ...uint64) error {
	if threads == 0 {
		return nil
	}
	function, err := c.entryOf(entry)
	if err != nil {
		return err
	}
	c.words = append(c.words[:0], arguments...)
	return libcuda.Launch(function, ceilDiv(threads, ptx.MatrixThreads), ptx.MatrixThreads, c.words)
}

// addressOf returns a null pointer for no span.
func addressOf(span *kernels.Span) uint64 {
	if span == nil {
		return 0
	}
	return span.Device
}

func (c *card) Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error {
	call := device.Call{N: args.N, Vectors: args.Vectors[:len(k.Vectors)], Scalars: args.Scalars[:], Totals: args.Totals}
	if sums != nil {
		call.Sums = sums[:len(k.Sums)]
	}
	return c.on(k.Name, func() error {
		if err := c.post(k, &call); err != nil || len(call.Sums) == 0 {
			return err
		}
		return c.wait()
	})
}

func (c *card) Post(k *kernels.Kernel, call *device.Call) error {
	return c.on(k.Name, func() error { return c.post(k, call) })
}

func (c *card) post(k *kernels.Kernel, call *device.Call) error {
	if err := compiler.CheckTypes(k, call.Vectors); err != nil {
		return err
	}
	s, err := c.sweepOf(k)
	if err == nil && len(k.Sums) > 0 {
		err = c.makeRoom(call.N)
	}
	if err == nil && c.used+len(k.Sums) > pinnedLength {
		err = c.wait()
	}
	if err != nil {
		return err
	}
	l := &c.launch
	*l = target.Launch{
		N: call.N, Vectors: l.Vectors[:0], Lengths: l.Lengths[:0], Scalars: append(l.Scalars[:0], call.Scalars...),
		Totals: addressOf(call.Totals), Partials: c.partials.at(), Stride: c.partials.bytes / (word * target.MaxSums), Tickets: c.tickets.at(),
	}
	for _, v := range call.Vectors {
		l.Vectors, l.Lengths = append(l.Vectors, v.Device), append(l.Lengths, uint64(v.Len))
	}
	if len(call.Sums) > 0 {
		l.Results = c.pinnedAddress + uint64(word*c.used)
	}
	var grid, block int
	c.words, grid, block = s.Arguments(c.words[:0], l)
	if err = libcuda.Launch(s.function, grid, block, c.words); err == nil && l.Results != 0 {
		c.due = append(c.due, delivery{call.Sums, c.pinned[c.used:][:len(k.Sums)]})
		c.used += len(k.Sums)
	}
	return err
}

// MultiplyAdds implements device.Card.
func (c *card) MultiplyAdds(values *kernels.Span, rounds int, single bool) (count float64, err error) {
	const eachRound = 64
	entry, threads := "rate_float64", values.Len/ptx.MatrixThreads*ptx.MatrixThreads
	if single {
		entry = "rate_float32"
	}
	return eachRound * float64(rounds) * float64(threads), c.on("measuring arithmetic", func() error {
		return c.spread(entry, threads, uint64(rounds), values.Device)
	})
}
