package cpu

import (
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// chunkEntries is how many entries are predicted at a time. Their rows are then still in the
// first-level cache when the slopes are added.
const chunkEntries = 192

var (
	lossKernels          = [...]*kernels.Kernel{device.Squared: kernels.Named("loss.squared"), device.Logistic: kernels.Named("loss.logistic")}
	logisticSlopesKernel = kernels.Named("loss.logistic-slopes")
)

// fitting is one Fit.
type fitting struct {
	device.Fit
	matrix  *sparseMatrix
	compare kernels.Routine
	losses  []float64 // of each part
	chunks  []chunk   // of each worker
}

// chunk is the scratch space for the kernel of a loss.
type chunk struct {
	predictions, slopes [chunkEntries]float64
	spans               [3]kernels.Span
	args                kernels.Args
	loss                [1]float64
	_                   [64]byte // keeps workers on separate cache lines
}

func (s *sparseMatrix) Fit(args device.Fit) (loss float64, _ error) {
	f, kernel := &s.fitting, lossKernels[args.Loss]
	if args.Loss == device.Logistic && !args.WantLoss {
		kernel = logisticSlopesKernel
	}
	f.Fit, f.matrix, f.compare = args, s, s.processor.Routine(kernel)
	f.losses, f.chunks = grown(f.losses, s.Parts(partEntries)), grown(f.chunks, s.processor.pool.Threads())
	s.processor.pool.Run(f, len(f.losses))
	for _, part := range f.losses {
		loss += part
	}
	return loss, nil
}

func (f *fitting) Do(worker, part int) {
	lo, hi := f.matrix.Part(part, partEntries)
	if f.Loss == device.Squared && f.Slopes != nil && f.matrix.gather.Fuses(f.Rank) {
		f.losses[part] = f.fused(lo, hi)
	} else {
		f.losses[part] = f.inChunks(&f.chunks[worker], lo, hi)
	}
}

// row returns the row of a factor that belongs to row i of the matrix.
func (f *fitting) row(factor *kernels.Span, i int) []float64 {
	if owners := f.matrix.owners; owners != nil {
		i = int(owners[i])
	}
	return factor.Host[i*f.Rank:][:f.Rank]
}

func (f *fitting) fused(lo, hi int) float64 {
	squares := 0.0
	for i := lo; i < hi; i++ {
		index, values := f.matrix.Row(i)
		squares += f.matrix.gather.Residuals(f.row(f.Slopes, i), f.row(f.Own, i), values, f.Other.Host, index)
	}
	return squares / 2
}

// inChunks lets chunks run across rows, so that short rows too fill the loss kernel's vectors.
func (f *fitting) inChunks(c *chunk, lo, hi int) (loss float64) {
	m := f.matrix
	for from := m.Start[lo]; from < m.Start[hi]; from += chunkEntries {
		to := min(from+chunkEntries, m.Start[hi])
		for m.Start[lo+1] <= from {
			lo++
		}
		for i := lo; m.Start[i] < to; i++ {
			a, b := max(from, m.Start[i]), min(to, m.Start[i+1])
			m.gather.Dots(c.predictions[a-from:], f.row(f.Own, i), f.Other.Host, m.Index[a:b])
		}
		loss += c.compare(f.compare, m.Value[from:to])
		for i := lo; f.Slopes != nil && m.Start[i] < to; i++ {
			a, b := max(from, m.Start[i]), min(to, m.Start[i+1])
			m.gather.Add(f.row(f.Slopes, i), c.slopes[a-from:], f.Other.Host, m.Index[a:b])
		}
	}
	return loss
}

// compare sets the slopes of the predictions, and returns the sum of their losses.
func (c *chunk) compare(loss kernels.Routine, targets []float64) float64 {
	n := len(targets)
	for i, values := range [...][]float64{c.predictions[:n], targets, c.slopes[:n]} {
		c.spans[i].Host, c.spans[i].Len = values, n
		c.args.Vectors[i] = &c.spans[i]
	}
	c.args.N = n
	loss(&c.args, 0, n, c.loss[:], 1)
	return c.loss[0]
}
