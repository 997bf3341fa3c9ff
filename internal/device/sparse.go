package device

import (
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

// Sparse is a Device that computes with sparse data and with tall factors. A factor is a vector
// that holds a dense matrix by rows, each of rank values.
//
// Every output element has one owner that sums it in a fixed order, so no operation needs atomics:
// a product with a transpose takes a second Matrix. Results repeat exactly on one device, and
// agree between devices to rounding. Outputs overlap no input, and vectors may be views.
type Sparse interface {
	// NewMatrix returns a matrix that is yet to be loaded.
	NewMatrix() Matrix
	NewFactors(rank int) Factors
}

// Arranger is a Sparse device that has a faster form than Matrix for products with a whole matrix.
type Arranger interface {
	// Arrange returns m, or its transpose, in that form; m has a row and a column. It takes about
	// sparse.Bytes of the host's memory, and twice that while it works.
	Arrange(m *sparse.Matrix, transposed bool) Operator
}

// Operator is a matrix that can only multiply.
type Operator interface {
	// Apply sets out to the matrix times x.
	Apply(out, x *kernels.Span)
}

// Factors computes with factors of one rank.
type Factors interface {
	// Gram sets out, of rank x rank, to the transpose of factor times factor.
	Gram(out, factor *kernels.Span) error
	// Mix sets the factor out to scale times factor times square, which is rank x rank.
	Mix(out, factor, square *kernels.Span, scale float64) error
	// Free releases any scratch space.
	Free()
}

// Matrix is a sparse matrix on a device.
type Matrix interface {
	// Load replaces the content, reusing memory where it can. The columns of each row of m are
	// sorted, and m stays unchanged while it is in use, so the host need not copy it.
	//
	// Owners is nil except for a mini-batch, which leaves out its empty rows and may repeat an
	// entry: there row i of m is row owners[i] of the whole, and owners increase. Such a matrix
	// serves Fit only.
	Load(m *sparse.Matrix, owners []int32) error
	// Fit predicts each entry (i, j) as the inner product of Own's row i and Other's row j.
	// If the loss is wanted, it returns its sum over the entries.
	Fit(f Fit) (loss float64, err error)
	// Bend adds to Slopes a multiple of the derivative of what Fit would add there, as Own and Other
	// move along their changes.
	Bend(b Bend) error
	// Multiply sets out[k] to the inner product of x and row rows[k], or row k if rows is nil.
	// Rows holds whole numbers, in any order and perhaps repeated.
	Multiply(out, x, rows *kernels.Span) error
	// Blend sets out to the sum over k of weights[k] times row rows[k].
	Blend(out, weights, rows *kernels.Span) error
	// Free releases the matrix's memory.
	Free()
}

// Fit holds the arguments of Matrix.Fit.
type Fit struct {
	Loss       Loss
	Rank       int
	Own, Other *kernels.Span
	// Slopes, unless it is nil, is a factor like Own. For each entry, Other's row j times the
	// derivative of the loss by the prediction is added to its row i.
	Slopes   *kernels.Span
	WantLoss bool
}

// Bend holds the arguments of Matrix.Bend. All the spans are factors.
type Bend struct {
	Loss                               Loss
	Rank                               int
	Own, Other, OwnChange, OtherChange *kernels.Span
	Slopes                             *kernels.Span
	Scale                              float64
}

// Loss compares a prediction p with the value y of an entry. It is not finite where p is not.
type Loss int

// The losses.
const (
	// Squared is (p - y)^2 / 2.
	Squared Loss = iota
	// Logistic is ln(1 + exp(-y p)), where y is 1 or -1.
	Logistic
)
