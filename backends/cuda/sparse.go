//go:build gpu

package cuda

import (
	"errors"
	"math"

	"gorgonia.org/cu"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

var _ device.Sparse = (*card)(nil)

func (c *card) NewMatrix() device.Matrix { return &matrix{card: c} }

func (c *card) NewFactors(rank int) device.Factors { return &factors{card: c, rank: rank} }

// segment and longRow have the layout of their namesakes in sparse.cu, which explains them.
type (
	segment struct {
		first     int64
		row, slot int32
	}
	longRow struct{ row, slot int32 }
)

// plan cuts a matrix's rows into segments. Each list ends with a sentinel.
type plan struct {
	segments []segment
	longRows []longRow
	slots    int32
}

func (p *plan) cut(m *sparse.Matrix, owners []int32) {
	*p = plan{segments: p.segments[:0], longRows: p.longRows[:0]}
	for i := range m.Rows {
		first, end, row := m.Start[i], m.Start[i+1], int32(i)
		if owners != nil {
			row = owners[i]
		}
		if end-first <= ptx.Segment {
			p.segments = append(p.segments, segment{first, row, -1})
			continue
		}
		p.longRows = append(p.longRows, longRow{row, p.slots})
		for ; first < end; first += ptx.Segment {
			p.segments = append(p.segments, segment{first, row, p.slots})
			p.slots++
		}
	}
	p.segments = append(p.segments, segment{first: int64(m.Entries())})
	p.longRows = append(p.longRows, longRow{slot: p.slots})
}

type matrix struct {
	card *card
	plan plan
	// The first five hold the matrix and its plan on the device; the others are scratch space.
	start, index, value, segments, longRows, spill, losses buffer

	lossSpan kernels.Span
	lossArgs kernels.Args
}

func (s *matrix) Load(m *sparse.Matrix, owners []int32) error {
	s.plan.cut(m, owners)
	c := s.card
	err := errors.Join(fill(c, &s.index, m.Index), fill(c, &s.value, m.Value), fill(c, &s.segments, s.plan.segments))
	if err == nil && s.plan.slots > 0 {
		err = fill(c, &s.longRows, s.plan.longRows)
	}
	if err == nil && owners == nil {
		err = fill(c, &s.start, m.Start)
	}
	return err
}

func (s *matrix) Free() {
	for _, b := range []buffer{s.start, s.index, s.value, s.segments, s.longRows, s.spill, s.losses} {
		s.card.free(b.address)
	}
	*s = matrix{card: s.card}
}

var (
	fitEntries = map[device.Loss]string{device.Squared: "sparse_fit_squared", device.Logistic: "sparse_fit_logistic"}
	sumKernel  = kernels.Named("sum")
)

func (s *matrix) Fit(f device.Fit) (float64, error) {
	c, count := s.card, len(s.plan.segments)-1
	if count <= 0 {
		return 0, nil
	}
	err := c.on("fitting a sparse matrix", func() error {
		if err := errors.Join(c.grow(&s.spill, int(s.plan.slots)*f.Rank*word), c.grow(&s.losses, count*word), c.makeRoom(count)); err != nil {
			return err
		}
		slopes, losses := addressOf(f.Slopes), uint64(0)
		if f.WantLoss {
			losses = s.losses.at()
		}
		err := c.spread(fitEntries[f.Loss], count*warp, uint64(count), s.segments.at(), s.index.at(), s.value.at(),
			uint64(f.Rank), f.Own.Device, f.Other.Device, slopes, s.spill.at(), losses)
		if err != nil || f.Slopes == nil {
			return err
		}
		return s.join(f.Rank, slopes)
	})
	if err != nil || !f.WantLoss {
		return 0, err
	}
	var sums kernels.Sums
	s.lossSpan = kernels.Span{Device: s.losses.at(), Len: count}
	s.lossArgs.N, s.lossArgs.Vectors[0] = count, &s.lossSpan
	err = c.Launch(sumKernel, &s.lossArgs, &sums)
	return sums[0], err
}

// join adds the long rows' spilled results, of rank values each, to out.
func (s *matrix) join(rank int, out uint64) error {
	count := len(s.plan.longRows) - 1
	return s.card.spread("sparse_join", count*rank*warp, uint64(count), s.longRows.at(), uint64(rank), s.spill.at(), out)
}

func (s *matrix) Multiply(out, x, rows *kernels.Span) error {
	c, count := s.card, len(s.plan.segments)-1
	return c.on("multiplying by a sparse matrix", func() error {
		if rows != nil {
			return c.spread("sparse_multiply_rows", rows.Len*warp, uint64(rows.Len), rows.Device, s.start.at(), s.index.at(), s.value.at(), x.Device, out.Device)
		}
		if s.plan.slots > 0 {
			if err := errors.Join(c.grow(&s.spill, int(s.plan.slots)*word), cu.MemsetD8(cu.DevicePtr(out.Device), 0, int64(out.Len)*word)); err != nil {
				return err
			}
		}
		err := c.spread("sparse_multiply", count*warp, uint64(count), s.segments.at(), s.index.at(), s.value.at(), x.Device, out.Device, s.spill.at())
		if err != nil {
			return err
		}
		return s.join(1, out.Device)
	})
}

func (s *matrix) Blend(out, weights, rows *kernels.Span) error {
	return s.card.on("summing sparse rows", func() error {
		return s.card.spread("sparse_blend", out.Len*warp, uint64(rows.Len), rows.Device, s.start.at(), s.index.at(), s.value.at(),
			weights.Device, out.Device, uint64(out.Len))
	})
}

type factors struct {
	card     *card
	rank     int
	partials buffer
}

func (f *factors) Free() {
	f.card.free(f.partials.address)
	f.partials = buffer{}
}

func (f *factors) Gram(out, factor *kernels.Span) error {
	const wantedThreads, leastRows = 1 << 18, 16
	c, rows, pairs := f.card, factor.Len/f.rank, f.rank*f.rank
	// At most one block of slabs, which reduce sums without scratch space.
	slabs := max(1, min(kernels.Block, wantedThreads/pairs, rows/leastRows))
	return c.on("multiplying factors", func() error {
		if err := c.grow(&f.partials, pairs*slabs*word); err != nil {
			return err
		}
		if err := c.spread("factor_gram", pairs*slabs, uint64(rows), uint64(f.rank), uint64(slabs), factor.Device, f.partials.at()); err != nil {
			return err
		}
		return c.start(c.entries["reduce"], pairs, warp, out.Device, f.partials.at(), uint64(slabs), uint64(slabs))
	})
}

func (f *factors) Mix(out, factor, square *kernels.Span, scale float64) error {
	return f.card.on("multiplying factors", func() error {
		return f.card.spread("factor_mix", out.Len, uint64(out.Len), uint64(f.rank), factor.Device, square.Device, math.Float64bits(scale), out.Device)
	})
}
