package network

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"example.com/saddlebench/kernels"
)

// Components returns the samples as Carmon et al. feed them to their network: each is standardised
// over its own features and projected on the set's leading principal components, and each
// component is standardised over the set. The others are replaced by their image under the same map.
func Components(s *Samples, count int, others ...*Samples) (*Samples, error) {
	levels := kernels.Levels()
	c := components{s, levels[len(levels)-1].NewMultiplier()}
	axes, variances, err := c.leading(c.covariance(), count)
	if err != nil {
		return nil, err
	}
	if !(variances[count-1] > 1e-10*max(variances[0], 1)) {
		return nil, fmt.Errorf("the images vary in fewer than %d directions", count)
	}
	all := []*mat.Dense{c.project(axes, count)}
	for _, other := range others {
		all = append(all, components{other, c.multiplier}.project(axes, count))
	}
	for j := range count {
		mean, deviation := stat.PopMeanStdDev(mat.Col(nil, j, all[0]), nil)
		for _, projected := range all {
			column := mat.Col(nil, j, projected)
			floats.AddConst(-mean, column)
			floats.Scale(1/deviation, column)
			projected.SetCol(j, column)
		}
	}
	for i, other := range others {
		*other = Samples{Features: count, Inputs: all[i+1].RawMatrix().Data, Labels: other.Labels}
	}
	return &Samples{Features: count, Inputs: all[0].RawMatrix().Data, Labels: s.Labels}, nil
}

func (c components) project(axes []float64, count int) *mat.Dense {
	size, projected := c.Features, mat.NewDense(len(c.Labels), count, nil)
	c.eachBlock(func(lo int, block []float64) {
		c.multiply(kernels.Product{
			M: len(block) / size, N: count, K: size, A: kernels.Matrix{Values: block, Stride: size},
			B: kernels.Matrix{Values: axes, Stride: size, Transposed: true},
			C: kernels.Matrix{Values: projected.RawMatrix().Data[lo*count:], Stride: count},
		})
	})
	return projected
}

// ComponentsBytes returns the memory that Components takes.
func ComponentsBytes(rows, size, count int) int64 {
	return 8 * (int64(size)*int64(size+componentBlock+4*count+4*spareAxes) + int64(rows)*int64(count+1))
}

// standardise gives values the mean 0 and, unless they are all equal, the variance 1.
func standardise(values []float64) {
	equal := floats.Min(values) == floats.Max(values)
	mean, deviation := stat.PopMeanStdDev(values, nil)
	floats.AddConst(-mean, values)
	if equal {
		clear(values)
	} else {
		floats.Scale(1/deviation, values)
	}
}

// componentBlock is the number of samples that are held as numbers at once.
const componentBlock = 256

// components has the steps of Components.
type components struct {
	*Samples
	multiplier *kernels.Multiplier
}

func (c components) multiply(p kernels.Product) { c.multiplier.Multiply(&p, 0, p.M, 0, p.N) }

// eachBlock visits the standardised samples some at a time, the first of them being number lo.
func (c components) eachBlock(visit func(lo int, block []float64)) {
	block := make([]float64, componentBlock*c.Features)
	for lo := 0; lo < len(c.Labels); lo += componentBlock {
		rows := min(componentBlock, len(c.Labels)-lo)
		for i := range rows {
			row := block[i*c.Features:][:c.Features]
			c.Row(row, lo+i)
			standardise(row)
		}
		visit(lo, block[:rows*c.Features])
	}
}

func (c components) covariance() kernels.Matrix {
	const strip = 120 // only the strips up to the diagonal are multiplied
	size, share := c.Features, 1/float64(len(c.Labels))
	moments, sums := kernels.Matrix{Values: make([]float64, size*size), Stride: size}, make([]float64, size)
	c.eachBlock(func(_ int, block []float64) {
		p := kernels.Product{
			M: size, N: size, K: len(block) / size, C: moments, Add: true,
			A: kernels.Matrix{Values: block, Stride: size, Transposed: true}, B: kernels.Matrix{Values: block, Stride: size},
		}
		for top := 0; top < size; top += strip {
			c.multiplier.Multiply(&p, top, min(size, top+strip), 0, min(size, top+strip))
		}
		for i := range p.K {
			floats.Add(sums, block[i*size:][:size])
		}
	})
	for i := range size {
		for j := range i + 1 {
			moment := (moments.Values[i*size+j] - sums[i]*sums[j]*share) * share
			moments.Values[i*size+j], moments.Values[j*size+i] = moment, moment
		}
	}
	return moments
}

// spareAxes are iterated along with those that are wanted, to make these converge faster.
const spareAxes = 22

// leading returns, as rows, the eigenvectors of a covariance for its largest eigenvalues, each with
// its largest element positive. It uses subspace iteration, since all of them would take seconds.
func (c components) leading(covariance kernels.Matrix, count int) (axes, variances []float64, err error) {
	const mostSteps, tolerance = 2000, 1e-13
	size, height := c.Features, min(c.Features, count+spareAxes)
	basis, image, random := mat.NewDense(height, size, nil), mat.NewDense(height, size, nil), rand.New(rand.NewPCG(0, 0))
	image.Apply(func(_, _ int, _ float64) float64 { return random.Float64() - 0.5 }, image)
	var small, rotation mat.Dense
	var eigen mat.EigenSym
	for step, residual := 0, math.Inf(1); residual > tolerance; step++ {
		orthonormalise(basis, image)
		c.multiply(kernels.Product{M: height, N: size, K: size, A: matrix(basis), B: covariance, C: matrix(image)})
		small.Mul(image, basis.T())
		small.Scale(-1, &small) // puts the largest first
		if step == mostSteps || !eigen.Factorize(mat.NewSymDense(height, small.RawMatrix().Data), true) {
			return nil, nil, errors.New("the leading principal components are too alike to be told from the others")
		}
		eigen.VectorsTo(&rotation)
		basis.Mul(rotation.T(), mat.DenseCopyOf(basis))
		image.Mul(rotation.T(), mat.DenseCopyOf(image))
		variances, residual = eigen.Values(variances), 0
		floats.Scale(-1, variances)
		scale, miss := max(variances[0], 1), make([]float64, size)
		for i := range height {
			if i < count {
				floats.AddScaledTo(miss, image.RawRowView(i), -variances[i], basis.RawRowView(i))
				residual = max(residual, floats.Norm(miss, 2)/scale)
			}
			// The shift keeps the rows independent when the covariance has a low rank.
			floats.AddScaled(image.RawRowView(i), 1e-6*scale, basis.RawRowView(i))
		}
	}
	for i := range count {
		if axis := basis.RawRowView(i); floats.Max(axis) < -floats.Min(axis) {
			floats.Scale(-1, axis)
		}
	}
	return basis.RawMatrix().Data[:count*size], variances[:count], nil
}

func matrix(m *mat.Dense) kernels.Matrix {
	return kernels.Matrix{Values: m.RawMatrix().Data, Stride: m.RawMatrix().Stride}
}

// orthonormalise sets the rows of dst to those of src after Gram-Schmidt, done twice for accuracy.
func orthonormalise(dst, src *mat.Dense) {
	dst.Copy(src)
	for i := range dst.RawMatrix().Rows {
		row := dst.RawRowView(i)
		for j := range 2 * i {
			earlier := dst.RawRowView(j % i)
			floats.AddScaled(row, -floats.Dot(row, earlier), earlier)
		}
		floats.Scale(1/floats.Norm(row, 2), row)
	}
}
