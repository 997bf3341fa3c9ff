package problems

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
)

// A card takes such a batch in parts.
func TestALongBatchAgreesWithCPU(t *testing.T) {
	for spec, size := range map[string]int{"completion:rank=1": mostDraws + 50, "biweight:rows=7": 30} {
		t.Run(spec+"/cuda", func(t *testing.T) {
			var results [2][]float64
			for i, backend := range []string{"cuda", "cpu"} {
				d := newDataTrial(t, spec, Request{}, backend, backends.Config{})
				x, g, batch := d.randomPoint(), d.b.New(d.instance.N), Batch{Size: size, Random: backends.NewRandom(1, 2)}
				f, squared := d.Batch(batch, x, g)
				value, _ := d.Batch(batch, x, nil)
				results[i] = append(d.b.Values(g), f, squared, value)
			}
			if !floats.EqualApprox(results[0], results[1], 1e-12) {
				t.Errorf("got %v, want %v", results[0], results[1])
			}
		})
	}
}
