package device

import (
	"example.com/saddlebench/internal/pool"
	"example.com/saddlebench/kernels"
)

// Dense is a Device that computes with dense matrices, stored by rows with no gaps.
//
// Results repeat exactly on one device, and agree between devices to rounding. No size is zero,
// no output overlaps an input, and vectors may be views that are longer than is needed. Nothing
// is read back, so a call may return before its work is done.
type Dense interface {
	Product(p *Product) error
	// GatherRows sets row k of out to row rows[k] of table, for each k below rows.Len. A row is
	// width elements, copied bit for bit, of float64 or float32 in both out and table. Rows holds
	// whole numbers, in any order and perhaps repeated.
	GatherRows(out, table, rows *kernels.Span, width int) error
	// CrossEntropy takes losses.Len rows z of logits, each of classes values. It sets losses[i] to
	// log(sum(exp(z))) - z[labels[i]], without overflow, and replaces z by scale times the
	// derivative of that loss, which is softmax(z) less 1 at the label.
	CrossEntropy(losses, logits, labels *kernels.Span, classes int, scale float64) error
}

// Product sets C, of M x N, to the product of A, of M x K, and B, of K x N.
type Product struct {
	M, N, K int
	A, B, C *kernels.Span
	// TransposeA says that A is stored as K x M, and TransposeB that B is stored as N x K.
	TransposeA, TransposeB bool
	// Pixels says that A is stored as bytes, where p stands for p/255. Each stored row is padded
	// to a whole number of values: see PixelValues.
	Pixels bool
	// Add adds the product to C. Otherwise C is not read, and Bias, unless it is nil, is a row
	// of N values that is added to each row of the product.
	Add  bool
	Bias *kernels.Span
	// Float32 multiplies in float32, and lets each of A, B and C be a span of float32 (see
	// compiler.View32). A factor of float64 is rounded, or below kernels.Negligible32 taken for zero.
	// Stretches of terms are summed in float32, and their sums in the precision of C.
	Float32 bool
}

// PixelValues returns how many float64 values hold a row of that many pixels.
func PixelValues(pixels int) int { return (pixels + 7) / 8 }

// Team is a Device whose threads can each take a task of their own, for work that stays in one
// core's cache from one operation to the next.
type Team interface {
	// Member returns the device through which a worker computes during Share. It has one
	// thread, and the team's memory and optional interfaces.
	Member(worker int) Device
	// Share does the parts of a job on the team's threads, and waits for them.
	Share(job pool.Job, parts int)
}
