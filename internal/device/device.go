// Package device is the contract between package backends and the code that computes. It is
// internal so that it can grow. Work that is not element-wise has optional interfaces here.
package device

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/kernels"
)

// Device owns memory and runs kernels on it. One goroutine uses it at a time.
type Device interface {
	Info() Info
	// Alloc returns n zeros, aligned to 64 bytes and already resident.
	Alloc(n int) (kernels.Span, error)
	// Free takes back a whole span that Alloc returned.
	Free(span kernels.Span)
	// FreeBytes is how much more Alloc can give, or a negative number if that is unknown.
	FreeBytes() int64
	Upload(dst *kernels.Span, src []float64) error
	Download(dst []float64, src *kernels.Span) error
	// Launch runs a kernel on args.N > 0 elements; the arguments have been checked. When sums is
	// nil nothing is read back, and the call may return before the work is done. Any kernel that
	// compiler.New has made will do, and is compiled first if need be.
	Launch(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) error
	// Sync waits for all work.
	Sync() error
	Close() error
}

// Preparer is a device that can compile a kernel ahead of its first launch.
type Preparer interface {
	Prepare(k *kernels.Kernel) error
}

// Prepare compiles kernels for a device now, so that no clock sees it.
func Prepare(d Device, all ...*kernels.Kernel) error {
	if p, ok := d.(Preparer); ok {
		for _, k := range all {
			if err := p.Prepare(k); err != nil {
				return err
			}
		}
	}
	return nil
}

// Direct is a device whose code for a kernel may be called without Launch, on at most one block
// of elements. At that size the way to the code takes longer than the code.
type Direct interface {
	// Fixed returns the code for exactly n elements. The first call for a kernel and a length may
	// compile it, so a clock should be stopped.
	Fixed(k *kernels.Kernel, n int) compiler.Fixed
}

// Info describes a device.
type Info struct {
	// Name is what the user asks for, such as "cpu" or "cuda:1".
	Name string
	// InstructionSet and Threads describe a processor, and GPU and Driver a card.
	InstructionSet string
	Threads        int
	GPU, Driver    string
	// OnHost is set when vectors live in the host's memory.
	OnHost bool
	// Reference marks the plain backend. It fuses no steps, and its sums have another order,
	// so it agrees with the others only to rounding.
	Reference bool
	// StandIn marks a device that only imitates one. Its timings mean nothing.
	StandIn bool
}

// Fault carries a device's error up through a method as a panic, to where the run is recorded.
type Fault struct{ Err error }

func (f Fault) Error() string { return f.Err.Error() }
func (f Fault) Unwrap() error { return f.Err }

// Must panics with a Fault unless err is nil.
func Must(err error) {
	if err != nil {
		panic(Fault{err})
	}
}
