package kerneltest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// Check launches a case on each device, and compares every vector and sum with Evaluate's, to the bit.
func (c *Case) Check(devices ...device.Device) error {
	k := compiler.New(c.Definition)
	vectors, sums := c.Evaluate()
	for _, d := range devices {
		if err := c.launch(d, k, append(vectors, sums)); err != nil {
			info := d.Info()
			return fmt.Errorf("%s at n = %d on %s %s with %d threads: %w", k.Name, c.N, info.Name, info.InstructionSet, info.Threads, err)
		}
	}
	return nil
}

// launch wants the vectors and then the sums.
func (c *Case) launch(d device.Device, k *kernels.Kernel, want [][]float64) error {
	wholes := make([]kernels.Span, len(want))
	args := &kernels.Args{N: c.N}
	copy(args.Scalars[:], c.Scalars)
	for i := range wholes {
		var err error
		if wholes[i], err = d.Alloc(len(want[i]) + 1); err != nil {
			return err
		}
		defer d.Free(wholes[i])
	}
	// A float32 vector starts at an odd place.
	view := func(param int, whole kernels.Span) *kernels.Span {
		if param < len(c.Vectors) && c.Definition.IsFloat32(param) {
			return new(compiler.View32(whole).Part(1, len(want[param])))
		}
		return new(whole.Part(0, len(want[param])))
	}
	onHost := func(param int) kernels.Span {
		return kernels.Span{Host: make([]float64, wholes[param].Len), Len: wholes[param].Len}
	}
	for i, values := range c.Vectors {
		staged := onHost(i)
		Fill(view(i, staged), values)
		if err := d.Upload(&wholes[i], staged.Host); err != nil {
			return err
		}
		args.Vectors[i] = view(i, wholes[i])
	}
	args.Totals = view(len(c.Vectors), wholes[len(c.Vectors)])
	var sums kernels.Sums
	if err := d.Launch(k, args, &sums); err != nil {
		return err
	}
	failures := []error{Same("sums", sums[:], want[len(c.Vectors)])}
	for i, name := range append(slices.Clone(c.Definition.Vectors), "totals") {
		staged := onHost(i)
		failures = append(failures, d.Download(staged.Host, &wholes[i]), Same(name, Values(view(i, staged)), want[i]))
	}
	return errors.Join(failures...)
}

// Fill stores values in a span of either type in host memory.
func Fill(span *kernels.Span, values []float64) {
	copy(span.Host, values)
	for i := range compiler.Host32(span) {
		compiler.Host32(span)[i] = float32(values[i])
	}
}

// Values returns a copy of those in a span of either type in host memory.
func Values(span *kernels.Span) []float64 {
	values := slices.Clone(span.Host)
	for _, value := range compiler.Host32(span) {
		values = append(values, float64(value))
	}
	return values
}

// Bind returns the arguments of a case for a routine. Each vector is a copy at the start, or at the
// end, of the memory that room returns for it.
func (c *Case) Bind(room func(param int) []float64, atEnd bool) *kernels.Args {
	args := &kernels.Args{N: c.N}
	copy(args.Scalars[:], c.Scalars)
	for param, values := range c.Vectors {
		memory := room(param)
		whole, first := kernels.Span{Host: memory, Len: len(memory)}, 0
		if c.Definition.IsFloat32(param) {
			whole = compiler.View32(whole)
		}
		if atEnd {
			first = whole.Len - len(values)
		}
		args.Vectors[param] = new(whole.Part(first, len(values)))
		Fill(args.Vectors[param], values)
	}
	return args
}

// Compare names the first value of the vectors in host memory that is not the one wanted.
func (c *Case) Compare(args *kernels.Args, want [][]float64) error {
	var failures []error
	for param, name := range c.Definition.Vectors {
		failures = append(failures, Same(name, Values(args.Vectors[param]), want[param]))
	}
	return errors.Join(failures...)
}

// Same names the first value that is not the one wanted, to the bit. Any NaN is as good as another.
func Same(name string, got, want []float64) error {
	for i, w := range want {
		if math.Float64bits(got[i]) != math.Float64bits(w) && !(math.IsNaN(got[i]) && math.IsNaN(w)) {
			return fmt.Errorf("%s[%d] is %v, want %v", name, i, got[i], w)
		}
	}
	return nil
}
