package kerneltest

import (
	"errors"
	"fmt"
	"math"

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
	spans := make([]kernels.Span, len(want))
	args := &kernels.Args{N: c.N, Totals: &spans[len(c.Vectors)]}
	copy(args.Scalars[:], c.Scalars)
	for i := range spans {
		whole, err := d.Alloc(len(want[i]) + 1)
		if err != nil {
			return err
		}
		defer d.Free(whole)
		spans[i] = whole.Part(0, len(want[i]))
	}
	for i, values := range c.Vectors {
		if args.Vectors[i] = &spans[i]; len(values) > 0 {
			if err := d.Upload(&spans[i], values); err != nil {
				return err
			}
		}
	}
	var sums kernels.Sums
	if err := d.Launch(k, args, &sums); err != nil {
		return err
	}
	failures := []error{Same("sums", sums[:], want[len(c.Vectors)])}
	for i, name := range append(c.Definition.Vectors[:len(c.Vectors):len(c.Vectors)], "totals") {
		if got := make([]float64, len(want[i])); len(got) > 0 {
			failures = append(failures, d.Download(got, &spans[i]), Same(name, got, want[i]))
		}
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
