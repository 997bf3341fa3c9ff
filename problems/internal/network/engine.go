package network

import "example.com/saddlebench/backends"

// Engine evaluates a network on the host by other means than Evaluator's.
type Engine struct {
	// Bytes returns the memory that an evaluation takes.
	Bytes func(shape Shape, rows int) int64
	// New returns a function that gives the mean loss over the listed rows, or over all if there are none,
	// and stores its gradient unless g is nil.
	New func(b *backends.Backend, shape Shape, samples *Samples) func(rows []int, x, g []float64) float64
}

// Gorgonia is set by package graph, so that only the programs which import that link gorgonia.
var Gorgonia *Engine
