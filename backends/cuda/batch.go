//go:build gpu

package cuda

import (
	"cmp"
	"math/bits"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// The sizes of Bin and Drawn in batch.cu, which explains these kernels.
const binBytes, drawnBytes = 3 * word, 3 * word

// collect has a kernel deposit at most that many terms for each element of out, and stores or adds
// their sums. The kernel runs twice, and takes the digits and the bins before its own arguments.
func (c *card) collect(out *kernels.Span, add bool, terms int, deposit func(digits, bins uint64) error) error {
	digits := uint64(60 - bits.Len(uint(terms)))
	err := c.growCleared(&c.bins, out.Len*binBytes)
	for _, pass := range []uint64{0, digits} {
		if err == nil {
			err = deposit(pass, c.bins.at())
		}
	}
	if err == nil {
		err = c.spread("batch_collect", out.Len, uint64(out.Len), digits, c.bins.at(), out.Device, asWord(add))
	}
	if err != nil { // the bins may not be empty
		c.free(c.bins.address)
		c.bins = buffer{}
	}
	return err
}

func (s *matrix) Blend(out, weights, rows *kernels.Span) error {
	c := s.card
	return c.on("summing sparse rows", func() error {
		return c.collect(out, false, rows.Len, func(digits, bins uint64) error {
			return c.spread("sparse_blend", rows.Len*warp, digits, bins, uint64(rows.Len), rows.Device, s.start.at(), s.index.at(), s.value.at(), weights.Device)
		})
	})
}

func (s *matrix) PostFitEntries(f device.Fit, entries *kernels.Span, loss []float64) error {
	c, count, rank := s.card, entries.Len, uint64(f.Rank)
	return c.on("fitting a mini-batch", func() error {
		if err := cmp.Or(c.grow(&s.drawn, count*drawnBytes), c.grow(&s.losses, count*word)); err != nil {
			return err
		}
		err := c.spread("batch_predict", count, uint64(count), entries.Device, uint64(s.rows), s.start.at(), s.index.at(), s.value.at(),
			rank, f.Own.Device, asWord(f.Loss == device.Logistic), s.drawn.at(), s.losses.at())
		if err == nil && f.WantLoss {
			err = s.postLoss(count, loss)
		}
		if err != nil || f.Slopes == nil {
			return err
		}
		return c.collect(f.Slopes, true, count, func(digits, bins uint64) error {
			return c.spread("batch_slopes", count*f.Rank, digits, bins, uint64(count), s.drawn.at(), rank, f.Own.Device)
		})
	})
}
