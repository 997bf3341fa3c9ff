package gonum

import (
	"math"

	"gonum.org/v1/gonum/blas"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

var _ device.Sparse = (*reference)(nil)

func (*reference) NewMatrix() device.Matrix { return new(sparseMatrix) }

func (*reference) NewFactors(rank int) device.Factors { return factors{rank} }

type factors struct{ rank int }

func (factors) Free() {}

func (f factors) Gram(out, factor *kernels.Span) error {
	rank := f.rank
	clear(out.Host)
	for row := factor.Host; len(row) > 0; row = row[rank:] {
		blasgonum.Implementation{}.Dger(rank, rank, 1, row, 1, row, 1, out.Host, rank)
	}
	return nil
}

func (f factors) Mix(out, factor, square *kernels.Span, scale float64) error {
	rank := f.rank
	for at := 0; at < out.Len; at += rank {
		blasgonum.Implementation{}.Dgemv(blas.Trans, rank, rank, scale, square.Host, rank, factor.Host[at:], 1, 0, out.Host[at:], 1)
	}
	return nil
}

type sparseMatrix struct {
	*sparse.Matrix
	owners []int32
}

func (s *sparseMatrix) Load(m *sparse.Matrix, owners []int32) error {
	*s = sparseMatrix{m, owners}
	return nil
}

func (s *sparseMatrix) Free() { *s = sparseMatrix{} }

func (s *sparseMatrix) Fit(f device.Fit) (total float64, _ error) {
	row := func(factor *kernels.Span, i int) []float64 { return factor.Host[i*f.Rank:][:f.Rank] }
	for i := range s.Rows {
		index, values := s.Row(i)
		if s.owners != nil {
			i = int(s.owners[i])
		}
		own, sum := row(f.Own, i), 0.0
		for e, j := range index {
			other := row(f.Other, int(j))
			loss, slope := compare(f, floats.Dot(own, other), values[e])
			sum += loss
			if f.Slopes != nil {
				floats.AddScaled(row(f.Slopes, i), slope, other)
			}
		}
		total += sum
	}
	return total, nil
}

func compare(f device.Fit, p, y float64) (loss, slope float64) {
	if f.Loss == device.Squared {
		return (p - y) * (p - y) / 2, p - y
	}
	if math.IsInf(p, 0) { // it overflowed, so its true size is not known
		return math.NaN(), math.NaN()
	}
	if f.WantLoss {
		loss = max(0, -y*p) + math.Log1p(math.Exp(-math.Abs(p)))
	}
	return loss, -y / (1 + math.Exp(y*p))
}

func (s *sparseMatrix) Multiply(out, x, rows *kernels.Span) error {
	for k := range out.Host {
		i, sum := k, 0.0
		if rows != nil {
			i = int(rows.Host[k])
		}
		if index, values := s.Row(i); len(index) == s.Cols {
			sum = floats.Dot(values, x.Host)
		} else {
			for e, j := range index {
				sum += values[e] * x.Host[j]
			}
		}
		out.Host[k] = sum
	}
	return nil
}

func (s *sparseMatrix) Blend(out, weights, rows *kernels.Span) error {
	s.Matrix.Blend(out.Host, weights.Host, rows.Host)
	return nil
}
