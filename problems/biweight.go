package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/problems/internal/data"
)

func init() {
	Register(Problem{
		Name:    "biweight",
		Summary: "robust linear regression: the mean of t^2/(1+t^2) over the residuals t of Ax - b, from x = 0",
		Source:  "Y. Carmon, J. Duchi, O. Hinder and A. Sidford, \"Convex Until Proven Guilty\", ICML 2017",
		Options: append([]Option{
			{Name: "rows", Takes: "count", Default: "2n", Help: "without data, the number of samples"},
		}, sampleOptions...),
		ReadsData: true,
		Load:      loadBiweight,
	})
}

func loadBiweight(request Request) (*Instance, error) {
	if request.Data != "" {
		return loadBiweightFile(request)
	}
	if err := request.refuseWithoutData(sampleOptions); err != nil {
		return nil, err
	}
	n, err := request.dimension(30, 1)
	if err != nil {
		return nil, err
	}
	rows := request.Options.Int("rows", 2*n)
	if float64(rows)*float64(n) > math.MaxInt32 {
		return nil, fmt.Errorf("the generated matrix is dense, and %d x %d is above the limit of %d entries", rows, n, math.MaxInt32)
	}
	in := biweightInstance(rows, n, rows*n, func() *design { return newDesign(drawSamples(rows, n, request.Random)) })
	in.Synthetic, in.HostBytes = true, in.CopiedBytes-cardBatchBytes(n)
	return in, nil
}

func loadBiweightFile(request Request) (*Instance, error) {
	type designKey struct{ *data.Samples }
	if err := request.refuseWithData("rows"); err != nil {
		return nil, err
	}
	samples, err := loadSamples(request)
	if err != nil {
		return nil, err
	}
	d, _ := Cached(request.Cache, designKey{samples}, func() (*design, error) { return newDesign(samples), nil })
	a := d.Features
	in := biweightInstance(a.Rows, a.Cols, a.Entries(), func() *design { return d })
	in.Files, in.DataRead = []string{request.Data}, samples.Read
	return in, nil
}

// biweightInstance sets the Lipschitz constants only in Bind, since they need the data. They hold
// everywhere: the loss's second, third and fourth derivatives are at most 2, 4.67 and 24 in size.
func biweightInstance(rows, n, entries int, fetch func() *design) *Instance {
	in := &Instance{
		N: n, Terms: rows, Bytes: 8 * (regressionVectors*int64(rows) + int64(n)),
		CopiedBytes: sparse.Bytes(rows, entries) + sparse.Bytes(n, entries) + cardBatchBytes(n),
	}
	in.Bind = func(b *backends.Backend) (*Objective, error) {
		d := fetch()
		r := newRegression(b, d)
		if spread := r.squaredNorm() / float64(rows); !math.IsNaN(spread) {
			in.L, in.Rho, in.L3 = 2*spread, 4.67*d.longestRow*spread, 24*d.longestRow*d.longestRow*spread
		}
		return &Objective{Gradient: r.gradient, Value: r.value, Hessian: r.hessian, Batch: r.batch, Close: r.close}, nil
	}
	return in
}

// design is a regression data set in the forms that its evaluation needs.
type design struct {
	*data.Samples
	transposed *sparse.Matrix
	longestRow float64
}

func newDesign(s *data.Samples) *design {
	d := &design{Samples: s, transposed: s.Features.Transpose()}
	for i := range s.Features.Rows {
		_, values := s.Features.Row(i)
		d.longestRow = max(d.longestRow, math.Sqrt(floats.Dot(values, values)))
	}
	return d
}

// drawSamples has a standard normal A and b = Az + 3u + v, where z is normal with deviation 2,
// u is standard normal, and v is 1 with probability 0.3 and otherwise 0.
func drawSamples(rows, n int, source backends.Random) *data.Samples {
	random := rand.New(&source)
	z := make([]float64, n)
	for j := range z {
		z[j] = 2 * random.NormFloat64()
	}
	a, targets := sparse.NewBuilder(slices.Repeat([]int64{int64(n)}, rows), n), make([]float64, rows)
	for i := range targets {
		for j := range z {
			value := random.NormFloat64()
			a.Add(int32(i), int32(j), value)
			targets[i] = math.FMA(value, z[j], targets[i])
		}
		targets[i] = math.FMA(3, random.NormFloat64(), targets[i])
		if random.Float64() < 0.3 {
			targets[i]++
		}
	}
	return &data.Samples{Features: a.Matrix, Targets: targets}
}
