//go:build gpu

package cuda

import (
	"cmp"
	"errors"
	"math"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

var _ device.Sparse = (*card)(nil)

func (c *card) NewMatrix() device.Matrix { return &matrix{card: c} }

func (c *card) NewFactors(rank int) device.Factors { return &factors{card: c, rank: rank} }

// segment and slot have the layout of their namesakes in sparse.cu, which explains them.
type (
	segment struct {
		first     int64
		row, slot int32
	}
	slot struct{ first, count, _ int32 }
)

// plan cuts a matrix's rows into segments, which end with a sentinel.
type plan struct {
	segments []segment
	slots    []slot
}

func (p *plan) cut(m *sparse.Matrix, owners []int32) {
	*p = plan{segments: p.segments[:0], slots: p.slots[:0]}
	for i := range m.Rows {
		first, end, row := m.Start[i], m.Start[i+1], int32(i)
		if owners != nil {
			row = owners[i]
		}
		if end-first <= ptx.Segment {
			p.segments = append(p.segments, segment{first, row, -1})
			continue
		}
		shared := slot{first: int32(len(p.slots)), count: int32(ceilDiv(int(end-first), ptx.Segment))}
		for ; first < end; first += ptx.Segment {
			p.segments, p.slots = append(p.segments, segment{first, row, int32(len(p.slots))}), append(p.slots, shared)
		}
	}
	p.segments = append(p.segments, segment{first: int64(m.Entries())})
}

var _ device.CardMatrix = (*matrix)(nil)

type matrix struct {
	card *card
	plan plan
	rows int
	// The first five hold the matrix and its plan on the device; the others are scratch space.
	start, index, value, segments, slots, spill, losses, drawn buffer

	loss     [1]float64
	lossSpan kernels.Span
	summed   [1]*kernels.Span
}

func (s *matrix) Load(m *sparse.Matrix, owners []int32) error {
	s.plan.cut(m, owners)
	s.rows = m.Rows
	c := s.card
	err := errors.Join(fill(c, &s.index, m.Index), fill(c, &s.value, m.Value), fill(c, &s.segments, s.plan.segments))
	if err == nil && len(s.plan.slots) > 0 {
		err = fill(c, &s.slots, s.plan.slots)
	}
	if err == nil && owners == nil {
		err = fill(c, &s.start, m.Start)
	}
	return err
}

func (s *matrix) Free() {
	for _, b := range []buffer{s.start, s.index, s.value, s.segments, s.slots, s.spill, s.losses, s.drawn} {
		s.card.free(b.address)
	}
	*s = matrix{card: s.card}
}

var (
	fitEntries = map[device.Loss]string{device.Squared: "sparse_fit_squared", device.Logistic: "sparse_fit_logistic"}
	sumKernel  = kernels.Named("sum")
)

func (s *matrix) Fit(f device.Fit) (float64, error) {
	s.loss[0] = 0
	err := s.PostFit(f, s.loss[:])
	if err == nil && f.WantLoss {
		err = s.card.Sync()
	}
	return s.loss[0], err
}

func (s *matrix) PostFit(f device.Fit, loss []float64) error {
	c, count := s.card, len(s.plan.segments)-1
	if count <= 0 {
		loss[0] = 0
		return nil
	}
	return c.on("fitting a sparse matrix", func() error {
		if err := cmp.Or(c.grow(&s.spill, len(s.plan.slots)*f.Rank*word), c.grow(&s.losses, count*word)); err != nil {
			return err
		}
		losses := uint64(0)
		if f.WantLoss {
			losses = s.losses.at()
		}
		err := c.spread(fitEntries[f.Loss], count*warp, uint64(count), s.segments.at(), s.index.at(), s.value.at(),
			uint64(f.Rank), f.Own.Device, f.Other.Device, addressOf(f.Slopes), s.slots.at(), s.spill.at(), losses)
		if err != nil || !f.WantLoss {
			return err
		}
		return s.postLoss(count, loss)
	})
}

// postLoss sums that many of the losses.
func (s *matrix) postLoss(count int, loss []float64) error {
	s.summed[0] = &s.lossSpan
	s.lossSpan = kernels.Span{Device: s.losses.at(), Len: count}
	return s.card.post(sumKernel, &device.Call{N: count, Vectors: s.summed[:], Sums: loss})
}

func (s *matrix) Multiply(out, x, rows *kernels.Span) error {
	c, count := s.card, len(s.plan.segments)-1
	return c.on("multiplying by a sparse matrix", func() error {
		if rows != nil {
			return c.spread("sparse_multiply_rows", rows.Len*warp, uint64(rows.Len), rows.Device, s.start.at(), s.index.at(), s.value.at(), x.Device, out.Device)
		}
		if err := c.grow(&s.spill, len(s.plan.slots)*word); err != nil {
			return err
		}
		return c.spread("sparse_multiply", count*warp, uint64(count), s.segments.at(), s.index.at(), s.value.at(), x.Device, out.Device, s.slots.at(), s.spill.at())
	})
}

var _ device.CardFactors = (*factors)(nil)

type factors struct {
	card              *card
	rank              int
	partials, tickets buffer
}

func (f *factors) Free() {
	f.card.free(f.partials.address)
	f.card.free(f.tickets.address)
	f.partials, f.tickets = buffer{}, buffer{}
}

func (f *factors) Gram(out, factor *kernels.Span) error {
	return f.SignedGram(out, factor, factor.Len/f.rank)
}

func (f *factors) SignedGram(out, factor *kernels.Span, split int) error {
	// A thread sums the rows of a slab, and one then sums the slabs, so the two counts should be alike.
	const wantedThreads = 1 << 18
	c, rows, pairs := f.card, factor.Len/f.rank, f.rank*f.rank
	groups, slabs := ceilDiv(pairs, warp), max(1, min(wantedThreads/pairs, int(math.Sqrt(float64(rows)))))
	return c.on("multiplying factors", func() error {
		if err := cmp.Or(c.grow(&f.partials, pairs*slabs*word), c.growCleared(&f.tickets, 4*groups)); err != nil {
			return err
		}
		return c.spread("factor_gram", groups*slabs*warp, uint64(rows), uint64(split), uint64(f.rank), uint64(slabs),
			factor.Device, f.partials.at(), f.tickets.at(), out.Device)
	})
}

func (f *factors) Mix(out, factor, square *kernels.Span, scale float64) error {
	return f.SignedMix(out, factor, square, scale, factor.Len/f.rank)
}

func (f *factors) SignedMix(out, factor, square *kernels.Span, scale float64, split int) error {
	return f.card.on("multiplying factors", func() error {
		return f.card.spread("factor_mix", out.Len, uint64(out.Len), uint64(split), uint64(f.rank), factor.Device, square.Device, math.Float64bits(scale), out.Device)
	})
}
