//go:build gpu

package cuda

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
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
	results
}

// Cards returns the number of GPUs, or why there is none.
func Cards() (int, error) {
	if err := libcuda.Load(); err != nil {
		return 0, err
	}
	if version := cu.Version(); version < oldestDriver {
		return 0, fmt.Errorf("the NVIDIA driver is for %s, and one for %s or later is needed", cudaName(version), cudaName(oldestDriver))
	}
	count, err := cu.NumDevices()
	if err == nil && count == 0 {
		return 0, errors.New("the NVIDIA driver finds no GPU")
	}
	return count, failed("counting devices", err)
}

// Open returns the GPU of that number.
func Open(number int) (device.Device, error) {
	if err := Poisoned(); err != nil {
		return nil, fmt.Errorf("after an earlier fault in %w", err)
	}
	count, err := Cards()
	if err != nil {
		return nil, err
	}
	if number >= count {
		return nil, fmt.Errorf("no GPU has the number %d: the driver finds %d, numbered from 0", number, count)
	}
	c := &card{code: newCode()}
	if err := c.identify(number); err != nil {
		return nil, err
	}
	if c.context, err = c.handle.RetainPrimaryCtx(); err != nil {
		return nil, failed("opening "+c.info.GPU, err)
	}
	if err := c.on("reserving memory", c.reserve); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

const (
	// oldest is the major compute capability that the PTX is written for.
	oldest = 6
	// oldestDriver is the first version to have every call that is made, in the form that cuda.h now gives it.
	oldestDriver = 11000
)

func cudaName(version int) string { return fmt.Sprintf("CUDA %d.%d", version/1000, version%1000/10) }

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
	integrated, err := c.handle.Attribute(cu.Integrated)
	if err != nil {
		return failed("asking where the device's memory is", err)
	}
	c.integrated = integrated != 0
	c.info = device.Info{
		Name:    strings.TrimSuffix(fmt.Sprint("cuda:", number), ":0"),
		GPU:     fmt.Sprintf("%s, sm_%d%d", name, major, minor),
		Driver:  cudaName(cu.Version()),
		StandIn: strings.Contains(name, "stand-in"),
	}
	return nil
}

func (c *card) Info() device.Info { return c.info }

func (c *card) Sync() error { return c.on("waiting for the device", c.wait) }

// Close releases the context, which frees what is left in it.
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

// poisoning lists the errors after which cuda.h has the process end, and the two uncorrectable hardware faults.
var poisoning = []libcuda.Status{214, 220, 226, 700, 702, 710, 714, 715, 716, 717, 718, 719, 721, 810, 911}

// failed gives an error the driver's name for it, which cu often lacks, and notes if it is the last.
func failed(doing string, err error) error {
	if err == nil {
		return nil
	}
	cause := err
	for errors.Unwrap(cause) != nil {
		cause = errors.Unwrap(cause)
	}
	code := reflect.ValueOf(cause) // cu does not export its type
	if !code.CanInt() {
		return fmt.Errorf("%s: %w", doing, err)
	}
	status := libcuda.Status(code.Int())
	err = fmt.Errorf("%s: %s", doing, strings.Replace(err.Error(), cause.Error(), status.Error(), 1))
	if slices.Contains(poisoning, status) {
		err = fmt.Errorf("%w; %w", err, device.ErrPoisoned)
		poison.CompareAndSwap(nil, new(err))
	}
	return err
}
