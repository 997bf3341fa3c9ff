package network

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems/internal/tensors"
)

// Engine has a network as a gorgonia graph.
type Engine struct {
	// Bytes returns the memory that an evaluation by New takes.
	Bytes func(shape Shape, rows int) int64
	// New returns a function that gives the mean loss over the listed rows, or over all if there are none,
	// and stores its gradient unless g is nil. It runs on gorgonia's own machine.
	New func(b *backends.Backend, shape Shape, samples *Samples) func(rows []int, x, g []float64) float64
	// Lower returns the graph for any backend. It takes Samples.Table.
	Lower func(shape Shape, pixels bool) (*tensors.Model, error)
}

// Gorgonia is set by package graph, so that only the programs which import that link gorgonia.
var Gorgonia *Engine
