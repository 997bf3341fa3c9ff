package methods

import "math"

const (
	// largestBatch keeps the count of samples within 64 bits over millions of calls.
	largestBatch = 1e12
	// gate is the share of eps that the gradient of a large batch must be within.
	gate = 0.75
)

var (
	batchOption = Option{Name: "batch", Takes: "count", Default: "32", Help: "b, the mini-batch of a step"}
	sigmaOption = Option{
		Name: "sigma", Takes: "nonnegative", Default: "the problem's noise; not known for a finite sum",
		Help: "the root mean square error of a one-sample gradient",
	}
	largeBatchOption = Option{
		Name: "large-batch", Takes: "count", Default: "16 sigma^2/eps^2, or 4096 if sigma is not known",
		Help: "M, the mini-batch on which the gradient is tested against 3 eps/4",
	}
)

// sigma returns the deviation of a one-sample gradient, if that is known.
func (r *Run) sigma() (sigma float64, known bool) {
	if r.setting.Terms > 0 && !r.Has("sigma") {
		return 0, false
	}
	return r.Float("sigma", r.setting.Noise), true
}

// sigmaBound returns sigma, or failing that the root mean square of some one-sample gradients
// at X, which is no less on average. It overwrites g.
func (r *Run) sigmaBound(g *vector) float64 {
	sigma, known := r.sigma()
	if known {
		return sigma
	}
	const samples = 32
	for range samples {
		sigma += float64(square(r.SampledGradient(r.Sample(1), r.X, g).Norm) / samples)
	}
	r.Note("sigma was estimated at the start, and may not hold further on")
	return r.Float("sigma", math.Sqrt(sigma))
}

// accurateBatch is a batch whose gradient is wrong by about eps/4, and of at least that size.
func (r *Run) accurateBatch(least int) float64 {
	size := 4096.0
	if sigma, known := r.sigma(); known {
		size = 16 * square(sigma/r.Eps)
	}
	return max(size, float64(least))
}

// largeBatch reads the option of that name, and warns if the test that it serves cannot pass.
func (r *Run) largeBatch(otherwise float64) int {
	whole := largestBatch
	if terms := r.setting.Terms; terms > 0 && r.setting.Noise == 0 {
		whole = float64(terms)
	}
	size := min(r.Int("large-batch", roundUp(min(otherwise, whole))), int(whole))
	sigma, known := r.sigma()
	switch {
	case size == r.setting.Terms && r.setting.Noise == 0:
	case !known:
		r.Note("the large batch is not the whole sum and sigma is not known: its gradient may never meet the tolerance")
	case sigma > gate*r.Eps*math.Sqrt(float64(size)):
		r.Note("the large batch is too small for sigma: its gradient will seldom meet the tolerance")
	}
	return size
}
