//go:build gpu

package cuda

import (
	"fmt"
	"math"
	"unsafe"

	"gorgonia.org/cu"

	"example.com/saddlebench/kernels"
)

const (
	word    = 8
	maxSums = len(kernels.Sums{})
	// stagingLength is the most values that a copy passes through memory.staging.
	stagingLength = 4096
	// headroom is left free for the driver, which rounds allocations up to whole pages.
	headroom = 64 << 20
)

// memory is what a card keeps besides the vectors.
type memory struct {
	// totals holds a launch's sums, and partials those of its blocks, an equal share for each sum.
	totals, partials buffer
	// parts holds the products over the chunks of a long inner dimension.
	parts buffer
	// staging serves short copies. cgo refuses an array that is part of a value with pointers.
	staging []float64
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

// fill makes a buffer hold values.
func fill[T any](c *card, b *buffer, values []T) error {
	if err := c.on("allocating memory", func() error { return c.grow(b, sizeOf(values)) }); err != nil {
		return err
	}
	return upload(c, b.address, values)
}

func sizeOf[T any](values []T) int { return len(values) * int(unsafe.Sizeof(*new(T))) }

func (c *card) reserve() error {
	c.staging = make([]float64, stagingLength)
	return c.grow(&c.totals, maxSums*word)
}

// release frees what the card holds, for when another user keeps the context alive. After a fault the
// driver refuses, and there is nothing to do about that.
func (c *card) release() {
	c.free(c.totals.address)
	c.free(c.partials.address)
	c.free(c.parts.address)
	for _, module := range c.modules {
		_ = c.on("unloading kernels", module.Unload)
	}
}

func (c *card) free(address cu.DevicePtr) {
	if address != 0 {
		_ = c.on("freeing memory", func() error { return cu.MemFree(address) })
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// makeRoom lets partials hold every level of a sum of n terms. Alloc calls it, so that no launch allocates.
func (c *card) makeRoom(n int) error {
	stride := 0
	for n > kernels.Block {
		n = ceilDiv(n, kernels.Block)
		stride += n
	}
	return c.grow(&c.partials, maxSums*stride*word)
}

func (c *card) stride() int { return c.partials.bytes / (maxSums * word) }

func (c *card) Alloc(n int) (kernels.Span, error) {
	if n == 0 {
		return kernels.Span{}, nil
	}
	if n < 0 || n > math.MaxInt/word {
		return kernels.Span{}, fmt.Errorf("cannot allocate %d values", n)
	}
	var b buffer
	err := c.on(fmt.Sprintf("allocating %d values", n), func() error {
		if err := c.grow(&b, n*word); err != nil {
			return err
		}
		if err := c.makeRoom(n); err != nil {
			return err
		}
		return cu.MemsetD8(b.address, 0, int64(b.bytes))
	})
	if err != nil {
		c.free(b.address)
		return kernels.Span{}, err
	}
	return kernels.Span{Device: b.at(), Len: n}, nil
}

func (c *card) Free(span kernels.Span) { c.free(cu.DevicePtr(span.Device)) }

func (c *card) FreeBytes() int64 {
	var free int64
	err := c.on("measuring memory", func() (err error) {
		free, _, err = cu.MemInfo()
		return err
	})
	if err != nil {
		return -1
	}
	return max(0, free-free*int64(maxSums)/kernels.Block-headroom)
}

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
	return c.on("copying from the device", func() error { return c.download(dst, cu.DevicePtr(src.Device)) })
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
