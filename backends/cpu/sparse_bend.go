package cpu

import (
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

var logisticBendKernel = kernels.Named("loss.logistic-bend")

// bending is one Bend.
type bending struct {
	device.Bend
	matrix   *sparseMatrix
	logistic kernels.Routine
	chunks   []bendChunk // of each worker
}

// bendChunk is the scratch space for some entries of one row.
type bendChunk struct {
	predictions, slopes, changes [chunkEntries]float64
	spans                        [4]kernels.Span
	args                         kernels.Args
	_                            [64]byte // keeps workers on separate cache lines
}

func (s *sparseMatrix) Bend(args device.Bend) error {
	b := &s.bending
	b.Bend, b.matrix, b.logistic = args, s, s.processor.Routine(logisticBendKernel)
	b.chunks = grown(b.chunks, s.processor.pool.Threads())
	s.processor.pool.Run(b, s.Parts(partEntries))
	return nil
}

func (b *bending) Do(worker, part int) {
	lo, hi := b.matrix.Part(part, partEntries)
	for i := lo; i < hi; i++ {
		index, values := b.matrix.Row(i)
		for from := 0; from < len(index); from += chunkEntries {
			to := min(from+chunkEntries, len(index))
			b.entries(&b.chunks[worker], i, index[from:to], values[from:to])
		}
	}
}

// entries adds the share of some entries of row i.
func (b *bending) entries(c *bendChunk, i int, index []int32, targets []float64) {
	row := func(factor *kernels.Span) []float64 { return factor.Host[i*b.Rank:][:b.Rank] }
	gather, n := b.matrix.gather, len(index)
	predictions, slopes, changes := c.predictions[:n], c.slopes[:n], c.changes[:n]
	gather.Dots(predictions, row(b.Own), b.Other.Host, index)
	gather.Dots(changes, row(b.OwnChange), b.Other.Host, index)
	gather.Dots(slopes, row(b.Own), b.OtherChange.Host, index)
	for e, other := range slopes {
		changes[e], slopes[e] = changes[e]+other, predictions[e]-targets[e]
	}
	if b.Loss == device.Logistic {
		for k, values := range [...][]float64{predictions, targets, slopes, changes} {
			c.spans[k] = kernels.Span{Host: values, Len: n}
			c.args.Vectors[k] = &c.spans[k]
		}
		c.args.N = n
		b.logistic(&c.args, 0, n, nil, 1)
	}
	for e := range slopes {
		changes[e], slopes[e] = b.Scale*changes[e], b.Scale*slopes[e]
	}
	gather.Add(row(b.Slopes), changes, b.Other.Host, index)
	gather.Add(row(b.Slopes), slopes, b.OtherChange.Host, index)
}
