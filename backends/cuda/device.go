//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"strings"

	"gorgonia.org/cu"

	"example.com/saddlebench/backends/cuda/internal/libcuda"
	"example.com/saddlebench/internal/device"
)

// card is an open device. All its work goes to the default stream, and so runs in order.
type card struct {
	info    device.Info
	handle  cu.Device
	context cu.CUContext
	code
	memory
}

// Cards returns the number of GPUs, or why there is none.
func Cards() (int, error) {
	if err := libcuda.Load(); err != nil {
		return 0, err
	}
	count, err := cu.NumDevices()
	if err == nil && count == 0 {
		return 0, errors.New("the NVIDIA driver finds no GPU")
	}
	return count, failed("counting devices", err)
}

// Open returns the GPU of that number, with every kernel compiled so that no run waits for that.
func Open(number int) (device.Device, error) {
	count, err := Cards()
	if err != nil {
		return nil, err
	}
	if number >= count {
		return nil, fmt.Errorf("no GPU has the number %d: the driver finds %d, numbered from 0", number, count)
	}
	c := &card{}
	if err := c.identify(number); err != nil {
		return nil, err
	}
	if c.context, err = c.handle.RetainPrimaryCtx(); err != nil {
		return nil, failed("opening "+c.info.GPU, err)
	}
	if err := errors.Join(c.on("loading kernels", c.load), c.on("reserving memory", c.reserve)); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// oldest is the major compute capability that the PTX is written for.
const oldest = 6

func (c *card) identify(number int) (err error) {
	if c.handle, err = cu.GetDevice(number); err != nil {
		return failed("finding the device", err)
	}
	name, err := c.handle.Name()
	if err != nil {
		return failed("naming the device", err)
	}
	major, minor, err := c.handle.ComputeCapability()
	if err != nil {
		return failed("reading the compute capability", err)
	}
	if major < oldest {
		return fmt.Errorf("%s has compute capability %d.%d, and the kernels need %d.0", name, major, minor, oldest)
	}
	version := cu.Version()
	c.info = device.Info{
		Name:    strings.TrimSuffix(fmt.Sprint("cuda:", number), ":0"),
		GPU:     fmt.Sprintf("%s, sm_%d%d", name, major, minor),
		Driver:  fmt.Sprintf("CUDA %d.%d", version/1000, version%1000/10),
		StandIn: strings.Contains(name, "stand-in"),
	}
	return nil
}

func (c *card) Info() device.Info { return c.info }

func (c *card) Sync() error { return c.on("waiting for the device", cu.Synchronize) }

// Close releases the context, which frees what is left in it and clears a kernel's fault.
func (c *card) Close() error {
	if c.context == (cu.CUContext{}) {
		return nil
	}
	c.release()
	c.context = cu.CUContext{}
	return failed("closing the device", c.handle.ReleasePrimaryCtx())
}

// on makes driver calls. The driver keeps a current context for each thread, so the goroutine is held
// to its thread meanwhile; between calls it is free, and several cards can share it.
func (c *card) on(doing string, calls func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	err := cu.SetCurrentContext(c.context)
	if err == nil {
		err = calls()
	}
	return failed(doing, err)
}

var wordStart = regexp.MustCompile(`\B[A-Z]`)

// failed gives a driver's error the name that NVIDIA's documentation has for it.
func failed(doing string, err error) error {
	if err == nil {
		return nil
	}
	cause := err
	for errors.Unwrap(cause) != nil {
		cause = errors.Unwrap(cause)
	}
	name := "CUDA_ERROR_" + strings.ToUpper(wordStart.ReplaceAllString(cause.Error(), "_$0"))
	return fmt.Errorf("%s: %s", doing, strings.Replace(err.Error(), cause.Error(), name, 1))
}
