package problems

import (
	"fmt"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/problems/internal/lowrank"
)

func init() {
	const source = "H. Li and Z. Lin, Restarted Nonconvex Accelerated Gradient Descent, ICML 2022"
	options := append([]Option{
		{Name: "rank", Takes: "count", Default: "10", Help: "the number of columns of U and V"},
		{Name: "lambda", Takes: "nonnegative", Default: "1", Help: "the weight of the term that balances U and V"},
		{Name: "start", Takes: "svd|origin", Default: "svd", Help: "the truncated SVD of the zero-filled data, or the origin, which is a saddle"},
		{Name: "holdout", Takes: "unit", Default: "0", Help: "the share of the ratings that the seed sets aside, to measure the result on"},
	}, ratingsOptions...)
	Register(Problem{
		Name: "completion", Summary: "matrix completion: fit UV' to observed ratings by least squares",
		Source: source, Options: options, ReadsData: true,
		Load: func(request Request) (*Instance, error) { return loadCompletion(request, device.Squared) },
	})
	Register(Problem{
		Name: "onebit", Summary: "one-bit completion: fit UV' to whether each rating reaches the mean, by logistic loss",
		Source: source, Options: options, ReadsData: true,
		Load: func(request Request) (*Instance, error) { return loadCompletion(request, device.Logistic) },
	})
}

const maxRank = 1024

// loadCompletion has x = (U, V), each by rows, and for N observed entries
//
//	f = (sum of loss(U_i . V_j, X_ij) + lambda/2 |U'U - V'V|^2) / N.
func loadCompletion(request Request, loss device.Loss) (*Instance, error) {
	rank, lambda := request.Options.Int("rank", 10), request.Options.Float("lambda", 1)
	fromSVD := request.Options.Text("start", "svd") == "svd"
	if rank > maxRank {
		return nil, fmt.Errorf("option rank is %d, and must be at most %d", rank, maxRank)
	}
	source, err := findRatings(request, rank, loss == device.Logistic)
	if err != nil {
		return nil, err
	}
	held, err := chooseHoldout(request, source.shape.Entries)
	if err != nil {
		return nil, err
	}
	training := source
	training.shape.Entries -= held.count
	shape := training.shape
	in := &Instance{
		N: (shape.Rows + shape.Cols) * rank, Terms: shape.Entries, Files: source.files, DataRead: source.read, Synthetic: source.files == nil,
		Bytes:       8 * int64(rank) * int64(rank) * 140, // W, its change, and the partial sums behind them
		CopiedBytes: source.bytes() + cardBatchBytes((shape.Rows+shape.Cols)*rank), HostBytes: source.bytesToLoad(),
	}
	if request.N != 0 && request.N != in.N {
		return nil, fmt.Errorf("n is %d, but %d x %d at rank %d makes it %d", request.N, shape.Rows, shape.Cols, rank, in.N)
	}
	if held.count > 0 {
		in.HostBytes += source.bytes() + 8*int64(in.N)
	}
	if fromSVD {
		in.HostBytes += lowrank.Bytes(shape.Rows, shape.Cols, rank)
	}
	in.L = completionSmoothness(training, lambda)
	in.Bind = func(b *backends.Backend) (*Objective, error) {
		all, err := source.load()
		if err != nil {
			return nil, err
		}
		parts := all.divide(held)
		observed := parts.train
		f := newFactorisation(b, observed, loss, rank, lambda)
		objective := &Objective{Gradient: f.gradient, Value: f.value, Hessian: f.hessian, Batch: f.batch, Close: f.close}
		if held.count > 0 {
			objective.Test = func(x *backends.Vector) map[string]float64 { return parts.measure(b.Values(x), rank, loss) }
		}
		if fromSVD {
			// Start is not called when the user gives a point, so the decomposition waits for it.
			objective.Start = func(x *backends.Vector, _ *backends.Random) {
				b.Upload(x, observed.factors(rank, b.Device().Info().Threads))
			}
		}
		return objective, nil
	}
	return in, nil
}

// completionSmoothness returns an L for the neighbourhood of a fit; a factorisation has none that
// holds everywhere, and the curvature at either start is several times too small. At balanced
// factors whose product has the norm s, the curvature is at most about (8 lambda + 3) s/N. A fit
// fills the whole matrix with values like the observed ones, or with log-odds of about 2. But
// signs that can be fitted exactly have no minimum: s then grows for ever, and outgrows this L.
func completionSmoothness(source ratingsSource, lambda float64) float64 {
	typical, shape := source.typical, source.shape
	if source.key.signs {
		typical = 2
	}
	return (8*lambda + 3) * typical * math.Sqrt(float64(shape.Rows)*float64(shape.Cols)) / float64(shape.Entries)
}
