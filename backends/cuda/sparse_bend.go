//go:build gpu

package cuda

import (
	"math"

	"example.com/saddlebench/internal/device"
)

var bendEntries = map[device.Loss]string{device.Squared: "sparse_bend_squared", device.Logistic: "sparse_bend_logistic"}

func (s *matrix) Bend(b device.Bend) error {
	c, count := s.card, len(s.plan.segments)-1
	return c.on("differentiating a sparse fit", func() error {
		if err := c.grow(&s.spill, len(s.plan.slots)*b.Rank*word); err != nil {
			return err
		}
		return c.spread(bendEntries[b.Loss], count*warp, uint64(count), s.segments.at(), s.index.at(), s.value.at(), uint64(b.Rank),
			b.Own.Device, b.Other.Device, b.OwnChange.Device, b.OtherChange.Device, math.Float64bits(b.Scale),
			b.Slopes.Device, s.slots.at(), s.spill.at())
	})
}
