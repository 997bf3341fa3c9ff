package device

import (
	"errors"
	"time"

	"example.com/saddlebench/kernels"
)

// Card is a Device that works apart from the host. Each wait for it takes as long as a short kernel,
// so it lets sums come back together.
type Card interface {
	// Post is Launch that does not wait. The call's Sums are stored by the next operation that does:
	// a Launch that returns sums, a Download or a Sync. The kernel may be wider than kernels.Args.
	Post(k *kernels.Kernel, call *Call) error
	// Compiling returns the time that compiling kernels has taken so far. The card is idle meanwhile,
	// so a clock can take it off.
	Compiling() time.Duration
	// Copy is the driver's own copy.
	Copy(dst, src *kernels.Span) error
	// MultiplyAdds overwrites values in rounds of pure arithmetic, in float32 if single is set. It
	// returns the number of multiply-adds without waiting.
	MultiplyAdds(values *kernels.Span, rounds int, single bool) (count float64, err error)
}

// Call holds the arguments of Card.Post, which have the meaning of those in kernels.Args.
type Call struct {
	N       int
	Vectors []*kernels.Span
	Scalars []float64
	Totals  *kernels.Span
	// Sums receives as many of the kernel's sums as it has room for.
	Sums []float64
}

// CardMatrix is a Card's Matrix. These methods store the loss in loss[0] as Post does.
type CardMatrix interface {
	PostFit(f Fit, loss []float64) error
	// PostFitEntries fits a mini-batch, given as the numbers of one or more entries, which may repeat.
	// Own and Slopes have a row for each row of the matrix and then for each column; Other is not used.
	PostFitEntries(f Fit, entries *kernels.Span, loss []float64) error
}

// CardFactors is a Card's Factors. These methods take two factors at once, one after the other: the rows
// from split on count with a minus sign.
type CardFactors interface {
	SignedGram(out, factor *kernels.Span, split int) error
	SignedMix(out, factor, square *kernels.Span, scale float64, split int) error
}

// ErrPoisoned is in the chain of every error from a GPU once a fault has spoilt the driver's state.
// Only a new process can use a GPU again.
var ErrPoisoned = errors.New("no GPU can be used again until the program is restarted")
