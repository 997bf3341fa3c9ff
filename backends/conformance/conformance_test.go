package conformance

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// A fault on either side of the comparison shows alike, so it is planted in the interpreter's routine.
func TestSuiteCatchesPlantedFaults(t *testing.T) {
	b, _ := backends.Open("cpu", backends.Config{})
	defer b.Close()
	k := kernels.Named("combine2")
	for want, fault := range map[string]func(args *kernels.Args, partials []float64){
		"out)[12]": func(args *kernels.Args, _ []float64) { args.Vectors[0].Host[4] *= 1 + 0x1p-52 },
		"x1)[8]":   func(args *kernels.Args, _ []float64) { args.Vectors[2].Host[0] = 0 },
		"sums[0]":  func(_ *kernels.Args, partials []float64) { partials[0] = math.Nextafter(partials[0], 0) },
	} {
		s := newSuite(b)
		sound := s.portable[k.Index]
		s.portable[k.Index] = func(args *kernels.Args, lo, hi int, partials []float64, stride int) {
			sound(args, lo, hi, partials, stride)
			fault(args, partials)
		}
		if err := s.kernel(k, 5); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a failure at %s", err, want)
		}
	}
}

func ExampleCheck() {
	b, err := backends.Open("cpu", backends.Config{})
	if err != nil {
		panic(err)
	}
	defer b.Close()
	fmt.Println(len(Check(b, 100)), "failures")
	// Output: 0 failures
}
