package gonum

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

func (s *sparseMatrix) Bend(b device.Bend) error {
	row := func(factor *kernels.Span, i int) []float64 { return factor.Host[i*b.Rank:][:b.Rank] }
	for i := range s.Rows {
		index, values := s.Row(i)
		for e, j := range index {
			own, other, otherChange := row(b.Own, i), row(b.Other, int(j)), row(b.OtherChange, int(j))
			p, change := floats.Dot(own, other), floats.Dot(row(b.OwnChange, i), other)+floats.Dot(own, otherChange)
			_, slope := compare(device.Fit{Loss: b.Loss}, p, values[e])
			if b.Loss == device.Logistic {
				change /= 2 + 2*math.Cosh(p)
			}
			floats.AddScaled(row(b.Slopes, i), b.Scale*change, other)
			floats.AddScaled(row(b.Slopes, i), b.Scale*slope, otherChange)
		}
	}
	return nil
}
