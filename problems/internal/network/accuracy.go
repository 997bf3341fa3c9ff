package network

import (
	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/problems/internal/tensors"
)

// Test returns the mean loss at x over some samples, and the share of them whose largest output is
// at their label.
func Test(b *backends.Backend, shape Shape, samples *Samples, x *backends.Vector) map[string]float64 {
	defer b.Scope()()
	e := New(b, shape, samples)
	loss, _ := e.All(x, nil)
	count, classes, hits := len(samples.Labels), shape.Classes(), 0
	outputs := make([]float64, e.blockRows*classes)
	for lo := 0; lo < count; lo += e.blockRows {
		rows := min(e.blockRows, count-lo)
		logits := e.whole.forward(e.exact.inputs.Part(lo*samples.stride(), rows*samples.stride()), rows)
		device.Must(b.Device().Download(outputs[:logits.Len], &logits))
		for i, label := range samples.Labels[lo:][:rows] {
			if floats.MaxIdx(outputs[i*classes:][:classes]) == int(label) {
				hits++
			}
		}
	}
	return map[string]float64{"loss": loss, "accuracy": float64(hits) / float64(count)}
}

// Table returns the samples for a graph, each with a row of targets that has 1 at its label.
// Nil has no rows.
func (s *Samples) Table(classes int) tensors.Samples {
	if s == nil {
		return tensors.Samples{}
	}
	targets := make([]float64, len(s.Labels)*classes)
	for i, label := range s.Labels {
		targets[i*classes+int(label)] = 1
	}
	return tensors.Samples{Rows: len(s.Labels), Inputs: s.Inputs, Targets: targets}
}
