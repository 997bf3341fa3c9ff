//go:build gpu

package cuda

import (
	"fmt"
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
	// totals holds a launch's sums, and partials those of its blocks, stride values apart.
	totals, partials cu.DevicePtr
	stride           int
	// staging serves short copies. cgo refuses an array that is part of a value with pointers.
	staging []float64
}

func (c *card) reserve() (err error) {
	c.staging = make([]float64, stagingLength)
	c.totals, err = cu.MemAlloc(int64(maxSums) * word)
	return err
}

// release frees what the card holds, for when another user keeps the context alive. After a fault the
// driver refuses, and there is nothing to do about that.
func (c *card) release() {
	c.free(c.totals)
	c.free(c.partials)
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
func (c *card) makeRoom(n int) (err error) {
	stride := 0
	for n > kernels.Block {
		n = ceilDiv(n, kernels.Block)
		stride += n
	}
	if stride <= c.stride {
		return nil
	}
	c.free(c.partials)
	c.partials, c.stride = 0, 0
	partials, err := cu.MemAlloc(int64(maxSums*stride) * word)
	if err == nil {
		c.partials, c.stride = partials, stride
	}
	return err
}

// allocate returns zeroed memory, and no address for no bytes.
func (c *card) allocate(bytes int64) (address cu.DevicePtr, err error) {
	if bytes == 0 {
		return 0, nil
	}
	err = c.on(fmt.Sprintf("allocating %d bytes", bytes), func() (err error) {
		if address, err = cu.MemAlloc(bytes); err != nil {
			return err
		}
		if err = cu.MemsetD8(address, 0, bytes); err != nil {
			c.free(address)
		}
		return err
	})
	return address, err
}

func (c *card) Alloc(n int) (kernels.Span, error) {
	address, err := c.allocate(int64(n) * word)
	if err != nil {
		return kernels.Span{}, err
	}
	if err := c.on("allocating room for sums", func() error { return c.makeRoom(n) }); err != nil {
		c.free(address)
		return kernels.Span{}, err
	}
	return kernels.Span{Device: uint64(address), Len: n}, nil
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

func upload[T float64 | int64 | int32](c *card, dst cu.DevicePtr, src []T) error {
	if len(src) == 0 {
		return nil
	}
	return c.on("copying to the device", func() error {
		return cu.MemcpyHtoD(dst, unsafe.Pointer(&src[0]), int64(len(src))*int64(unsafe.Sizeof(src[0])))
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
