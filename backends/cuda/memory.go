//go:build gpu

package cuda

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"sync"
	"unsafe"

	"gorgonia.org/cu"

	"example.com/saddlebench/backends/cuda/internal/libcuda"
	target "example.com/saddlebench/internal/compiler/ptx"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/kernels"
)

const (
	word = 8
	// stagingLength is the most values that a copy passes through memory.staging.
	stagingLength = 4096
	// headroom is left free for the driver, which rounds allocations up to whole pages.
	headroom = 64 << 20
)

// memory is what a card keeps besides the vectors.
type memory struct {
	// partials holds the sums of a launch's blocks, an equal share for each sum, and tickets counts them.
	partials, tickets buffer
	// bins collects the terms of a mini-batch.
	bins buffer
	// parts holds the products over the chunks of a long inner dimension.
	parts buffer
	// staging serves short copies. cgo refuses an array that is part of a value with pointers.
	staging []float64
	// integrated is set when the card shares the host's memory.
	integrated bool
}

// buffer is device memory that is reused for as long as it is large enough.
type buffer struct {
	address cu.DevicePtr
	bytes   int
}

func (b buffer) at() uint64 { return uint64(b.address) }

// grow makes a buffer hold at least that many bytes, and may lose its content. One that outgrows its
// first size gets some to spare, since freeing waits for the device.
func (c *card) grow(b *buffer, bytes int) error {
	if bytes <= b.bytes {
		return nil
	}
	bytes = max(bytes, b.bytes+b.bytes/2)
	c.free(b.address)
	*b = buffer{}
	address, err := cu.MemAlloc(int64(bytes))
	if err == nil {
		*b = buffer{address, bytes}
	}
	return err
}

// growCleared is grow for a buffer that kernels expect to hold zeros, and leave so.
func (c *card) growCleared(b *buffer, bytes int) error {
	if bytes <= b.bytes {
		return nil
	}
	err := c.grow(b, bytes)
	if err == nil {
		err = cu.MemsetD8(b.address, 0, int64(b.bytes))
	}
	if err != nil {
		c.free(b.address)
		*b = buffer{}
	}
	return err
}

// fill makes a buffer hold values.
func fill[T any](c *card, b *buffer, values []T) error {
	if err := c.on("allocating memory", func() error { return c.grow(b, sizeOf(values)) }); err != nil {
		return err
	}
	return upload(c, b.address, values)
}

func sizeOf[T any](values []T) int { return len(values) * int(unsafe.Sizeof(*new(T))) }

func (c *card) reserve() (err error) {
	c.staging = make([]float64, stagingLength)
	c.pinned, c.pinnedAddress, err = libcuda.Pin(pinnedLength)
	return err
}

// release frees what the card holds, for when another user keeps the context alive. After a fault the
// driver refuses, and there is nothing to do about that.
func (c *card) release() {
	_ = c.Sync()
	for _, b := range []buffer{c.partials, c.tickets, c.bins, c.parts} {
		c.free(b.address)
	}
	if c.pinned != nil {
		_ = c.on("freeing pinned memory", func() error { return libcuda.Unpin(c.pinned) })
	}
	_ = c.on("unloading kernels", c.unload)
}

func (c *card) free(address cu.DevicePtr) {
	if address != 0 {
		_ = c.on("freeing memory", func() error { return cu.MemFree(address) })
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// makeRoom lets the card finish sums of n terms. Alloc calls it, so that a launch seldom allocates.
func (c *card) makeRoom(n int) error {
	stride, ticketBytes := target.Scratch(n)
	if err := c.grow(&c.partials, target.MaxSums*stride*word); err != nil {
		return err
	}
	return c.growCleared(&c.tickets, ticketBytes)
}

func (c *card) Alloc(n int) (kernels.Span, error) {
	if n == 0 {
		return kernels.Span{}, nil
	}
	if n < 0 || n > math.MaxInt/word {
		return kernels.Span{}, fmt.Errorf("cannot allocate %d values", n)
	}
	var b buffer
	err := c.on(fmt.Sprintf("allocating %d values", n), func() error {
		if err := c.growCleared(&b, n*word); err != nil {
			return err
		}
		return c.makeRoom(n)
	})
	if err != nil {
		c.free(b.address)
		return kernels.Span{}, err
	}
	return kernels.Span{Device: b.at(), Len: n}, nil
}

func (c *card) Free(span kernels.Span) { c.free(cu.DevicePtr(span.Device)) }

func (c *card) FreeBytes() int64 {
	var free, total int64
	err := c.on("measuring memory", func() (err error) {
		free, total, err = cu.MemInfo()
		return err
	})
	if err != nil {
		return -1
	}
	switch {
	case c.integrated: // the driver counts the page cache as used, though the system would give it up
		free = max(free, sysinfo.FreeBytes())
	case underWSL(): // what Windows reports as free is no guide there
		free = total
	}
	return max(0, free-free*target.MaxSums/kernels.Block-headroom)
}

var underWSL = sync.OnceValue(func() bool {
	release, _ := os.ReadFile("/proc/sys/kernel/osrelease")
	return bytes.Contains(bytes.ToLower(release), []byte("microsoft"))
})

func (c *card) Upload(dst *kernels.Span, src []float64) error {
	if len(src) <= stagingLength {
		src = c.staging[:copy(c.staging, src)]
	}
	return upload(c, cu.DevicePtr(dst.Device), src)
}

func upload[T any](c *card, dst cu.DevicePtr, src []T) error {
	if len(src) == 0 {
		return nil
	}
	return c.on("copying to the device", func() error {
		return cu.MemcpyHtoD(dst, unsafe.Pointer(&src[0]), int64(sizeOf(src)))
	})
}

func (c *card) Download(dst []float64, src *kernels.Span) error {
	return c.on("copying from the device", func() error {
		err := c.download(dst, cu.DevicePtr(src.Device))
		c.deliver(err)
		return err
	})
}

// download waits for earlier work, so it is also where a kernel's fault shows.
func (c *card) download(dst []float64, src cu.DevicePtr) error {
	bytes := int64(len(dst)) * word
	if len(dst) > stagingLength {
		return cu.MemcpyDtoH(unsafe.Pointer(&dst[0]), src, bytes)
	}
	err := cu.MemcpyDtoH(unsafe.Pointer(&c.staging[0]), src, bytes)
	copy(dst, c.staging)
	return err
}

// Copy is the driver's own copy, the yardstick for the kernels' bandwidth.
func (c *card) Copy(dst, src *kernels.Span) error {
	return c.on("copying on the device", func() error {
		return cu.MemcpyDtoD(cu.DevicePtr(dst.Device), cu.DevicePtr(src.Device), int64(src.Len)*word)
	})
}
