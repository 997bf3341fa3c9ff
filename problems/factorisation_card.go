package problems

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// cardFactorisation evaluates a factorisation on a GPU, in few launches and with one wait.
type cardFactorisation struct {
	*factorisation
	// draws has room for a part of a mini-batch, and part is the view of that.
	draws *backends.Vector
	part  backends.Vector
	// imbalance is |W|^2, and losses has the sum of the latest fit.
	imbalance, losses [1]float64
}

// mostDraws is how many entries of a mini-batch go to a card at a time.
const mostDraws = 1 << 16

// cardBatchBytes bounds what a card takes for sparse mini-batches: three values for each of the n
// variables, and five for each draw.
func cardBatchBytes(n int) int64 { return 8 * (3*int64(n) + 5*mostDraws) }

var dotKernel = kernels.Named("dots1")

func (c *cardFactorisation) gradient(x, g *backends.Vector) (value, squaredNorm float64) {
	count := c.byRow.Entries()
	c.balance(count, x, g)
	c.x = c.split(x)
	if g != nil {
		c.g = c.split(g)
	}
	for side, entries := range c.whole {
		fit := device.Fit{Loss: c.loss, Rank: c.rank, Own: c.x[side].Span(), Other: c.x[1-side].Span(), WantLoss: side == 0}
		if g != nil {
			fit.Slopes = c.g[side].Span()
		} else if !fit.WantLoss {
			break
		}
		device.Must(entries.(device.CardMatrix).PostFit(fit, c.losses[:]))
	}
	return c.finish(count, 0, g)
}

func (c *cardFactorisation) batch(batch Batch, x, g *backends.Vector) (value, squaredNorm float64) {
	c.balance(batch.Size, x, g)
	fit, earlier := device.Fit{Loss: c.loss, Rank: c.rank, Own: x.Span(), WantLoss: true}, 0.0
	if g != nil {
		fit.Slopes = g.Span()
	}
	for done := 0; done < batch.Size; done += mostDraws {
		if done > 0 {
			c.b.Sync()
			earlier += c.losses[0]
		}
		c.part = c.draws.Slice(0, min(mostDraws, batch.Size-done))
		c.b.Indices(&c.part, c.byRow.Entries(), &batch.Random)
		device.Must(c.whole[0].(device.CardMatrix).PostFitEntries(fit, c.part.Span(), c.losses[:]))
	}
	return c.finish(batch.Size, earlier, g)
}

// balance starts the balancing term and, unless g is nil, stores count times its gradient there.
func (c *cardFactorisation) balance(count int, x, g *backends.Vector) {
	factors, w := c.factors.(device.CardFactors), c.grams[0]
	device.Must(factors.SignedGram(w.Span(), x.Span(), c.byRow.Rows))
	c.b.ReduceLater(c.imbalance[:], dotKernel, []*backends.Vector{w, w})
	if g != nil {
		device.Must(factors.SignedMix(g.Span(), x.Span(), w.Span(), 2*c.weight()*float64(count), c.byRow.Rows))
	}
}

// finish waits for the sums, and takes the mean over count entries. Earlier is the loss of a batch's other parts.
func (c *cardFactorisation) finish(count int, earlier float64, g *backends.Vector) (value, squaredNorm float64) {
	norm := 0.0
	if g == nil {
		c.b.Sync()
	} else {
		norm = c.b.CombineNorm(g, g.Times(1/float64(count)))
	}
	return (earlier+c.losses[0])/float64(count) + c.weight()*c.imbalance[0]/2, norm * norm
}
