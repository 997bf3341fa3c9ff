// Package conformance is the one suite that every backend must pass. It needs no test framework,
// so that the command can run it on a user's GPU.
package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// lengths lie around each width of a vector register, the 16 lanes, a block, a thread's part,
// and the length at which the blocks' sums fill a block.
var lengths = []int{
	0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 47, 100, 511, 512, 513, 523, 1024, 1539,
	8191, 8192, 8193, 65535, 65536, 65537, 262144, 262145,
}

// Check runs the suite on vectors of at most the longest length, and returns the failures: the
// first one of each check. A device that breaks ends the suite.
func Check(b *backends.Backend, longest int) (failures []error) {
	s := newSuite(b)
	var name string
	defer func() {
		if value := recover(); value != nil {
			failures = append(failures, fmt.Errorf("%s: %v", name, value))
		}
	}()
	run := func(check func(n int) error) {
		for _, n := range lengths {
			if n > longest {
				return
			}
			release := b.Scope()
			err := check(n)
			release()
			if err != nil {
				failures = append(failures, fmt.Errorf("%s, n = %d: %w", name, n, err))
				return
			}
		}
	}
	for _, k := range kernels.All() {
		name = "kernel " + k.Name
		run(func(n int) error { return s.kernel(k, n) })
	}
	for _, c := range []struct {
		name  string
		check func(int) error
	}{{"copies", s.copies}, {"algebra", s.algebra}, {"order of sums", s.order}, {"random draws", s.draws}} {
		name = c.name
		run(c.check)
	}
	return failures
}

type suite struct {
	backend  *backends.Backend
	portable []kernels.Routine
	random   *rand.Rand
	// exact is set for a backend that promises the bits of the interpreter.
	exact bool
}

func newSuite(b *backends.Backend) *suite {
	return &suite{
		backend: b, portable: kernels.Portable.Routines(), random: rand.New(rand.NewPCG(1, 2)),
		exact: !b.Device().Info().Reference,
	}
}

func (s *suite) values(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = 5*s.random.Float64() - 2.5
	}
	return values
}

// agree compares to the bit when the tolerance is zero. NaN agrees with NaN alone.
func agree(got, want, tolerance float64) bool {
	if math.Float64bits(got) == math.Float64bits(want) || (math.IsNaN(got) && math.IsNaN(want)) {
		return true
	}
	return tolerance > 0 && !math.IsInf(want, 0) && math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func compare(what string, got, want []float64, tolerance float64) error {
	for i := range want {
		if !agree(got[i], want[i], tolerance) {
			return fmt.Errorf("%s[%d] is %v, want %v", what, i, got[i], want[i])
		}
	}
	return nil
}
