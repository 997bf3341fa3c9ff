//go:build gpu

package cuda

import (
	"fmt"
	"testing"

	"example.com/saddlebench/internal/device"
)

func TestBendAgreesWithGonum(t *testing.T) {
	agreesWithGonum(t, func(w *workbench) {
		m, rows := w.Device.(device.Sparse).NewMatrix(), len(rowLengths)
		defer m.Free()
		must(t, m.Load(w.matrix(columns, rowLengths...), nil))
		for _, rank := range []int{1, 10, 17} {
			for _, loss := range []device.Loss{device.Squared, device.Logistic} {
				b := device.Bend{
					Loss: loss, Rank: rank, Scale: 0.3, Slopes: w.normal(rows * rank),
					Own: w.normal(rows * rank), OwnChange: w.normal(rows * rank), Other: w.normal(columns * rank), OtherChange: w.normal(columns * rank),
				}
				must(t, m.Bend(b))
				w.keep(fmt.Sprintf("rank %d, loss %d", rank, loss), b.Slopes)
			}
		}
	})
}
