// Package ptx is the compiler's target for NVIDIA cards. It writes a kernel as PTX, which the driver
// translates for the card at hand. Every operation states its rounding and sums keep the order of
// package expr, so the results have the bits of the other targets.
//
// operations.go has a row for each operation, and element.go applies the rows to one element, with
// indices in integers (whole.go) and shared values worked out once (uniform.go). staged.go spreads
// the elements over threads, and sums.go adds them up.
package ptx

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

const (
	// Header opens a module. Every card from compute capability 6.0 can run what follows it.
	Header = ".version 6.3\n.target sm_60\n.address_size 64\n"
	// MaxSums is the most sums of a kernel. Past the language's own limit they must share a factor,
	// as the products of one vector with many do.
	MaxSums = 22

	warp = 32
	// threads is the number that share a block of elements.
	threads = 256
	// ticketBytes holds a counter for each warp that adds.
	ticketBytes = 4 * MaxSums * expr.Lanes / warp
)

// Program is a kernel's code, and the way to start it. One goroutine uses it at a time.
type Program struct {
	// Text is a whole module, and Entry names its one kernel.
	Text, Entry string
	sums        int
	tables      []bool
	host        *host
}

// Launch holds the arguments of a Program. Addresses are the device's.
type Launch struct {
	N int
	// Vectors has the address of each vector, and Lengths its number of values.
	Vectors, Lengths []uint64
	Scalars          []float64
	// The sums are stored at Results and at Totals, each unless it is zero.
	Results, Totals uint64
	// Partials has room for Stride values for each sum, and Tickets holds zeros, which a launch
	// restores. Scratch gives their sizes.
	Partials, Tickets uint64
	Stride            int
}

// Scratch returns the least Launch.Stride for n elements, and the bytes at Launch.Tickets.
func Scratch(n int) (stride, tickets int) {
	for n = blocksOf(n); n > 1; n = blocksOf(n) {
		stride += n
		tickets += ticketBytes * blocksOf(n)
	}
	return stride, tickets
}

func blocksOf(n int) int { return (n + expr.Block - 1) / expr.Block }

// Arguments appends the entry's parameters to words, and returns the shape of the launch.
func (p *Program) Arguments(words []uint64, l *Launch) (parameters []uint64, grid, block int) {
	// A thread block waits for a ticket when it is done, so it takes several blocks of elements
	// once there are enough to fill a large card many times over.
	const plenty, longestRun = 8192, 16
	blocks, run := blocksOf(l.N), 1
	for p.sums > 0 && blocks > plenty*run && run < longestRun {
		run *= 2
	}
	words = append(words, uint64(l.N), uint64(run), l.Results, l.Totals, l.Partials, uint64(l.Stride), l.Tickets)
	for i, table := range p.tables {
		words = append(words, l.Vectors[i])
		if table {
			words = append(words, l.Lengths[i])
		}
	}
	return p.host.evaluate(words, l), (blocks + run - 1) / run, blockSize(l.N, p.sums)
}

// blockSize is enough whole warps for the elements, and for the lanes of the sums.
func blockSize(n, sums int) int {
	return (max(min(n, threads), sums*expr.Lanes) + warp - 1) / warp * warp
}

func toBits(x float64) uint64   { return math.Float64bits(x) }
func fromBits(x uint64) float64 { return math.Float64frombits(x) }
