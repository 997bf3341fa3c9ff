//go:build gpu

package cuda

import (
	"math"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

var _ device.Dense = (*card)(nil)

// tiling is a kernel of dense.cu. Its cost for each multiply-add is an estimate, which is higher where a
// thread reuses less of what it reads.
type tiling struct {
	entry, entry32      string
	rows, columns, cost int
}

var tilings = []tiling{
	{"dense_product_64x64", "dense_product32_64x64", 64, 64, 2},
	{"dense_product_128x8", "dense_product32_128x8", 128, 8, 3},
	{"dense_product_16x8", "dense_product32_16x8", 16, 8, 6},
}

func (t tiling) tiles(p *device.Product) int { return ceilDiv(p.M, t.rows) * ceilDiv(p.N, t.columns) }
func (t tiling) work(p *device.Product) int  { return t.tiles(p) * t.rows * t.columns * t.cost }

// divide chooses the tiling that wastes least, and cuts a long K into chunks where there are too few
// tiles to fill a large card. Both depend on the shapes alone, so every card gives the same bits.
func divide(p *device.Product) (best tiling, chunk int) {
	const wantedBlocks, leastChunk = 512, 128
	best = tilings[0]
	for _, t := range tilings[1:] {
		if t.work(p) < best.work(p) {
			best = t
		}
	}
	splits := max(1, min(wantedBlocks/best.tiles(p), p.K/leastChunk))
	return best, ceilDiv(ceilDiv(p.K, splits), ptx.Depth) * ptx.Depth
}

// strides returns how far apart an operand's lines, and the elements of a line, are stored.
func strides(lines, k int, alongK, pixels bool) (line, element uint64) {
	stored := lines
	if alongK {
		stored = k
	}
	if pixels {
		stored = word * device.PixelValues(stored)
	}
	if alongK {
		return uint64(stored), 1
	}
	return 1, uint64(stored)
}

func asWord(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

func (c *card) Product(p *device.Product) error {
	tile, chunk := divide(p)
	size, splits := p.M*p.N, ceilDiv(p.K, chunk)
	aRow, aK := strides(p.M, p.K, !p.TransposeA, p.Pixels)
	bColumn, bK := strides(p.N, p.K, p.TransposeB, false)
	entry, a, b := tile.entry, p.A.Device, p.B.Device
	multiply := func(out uint64, out32, add bool, bias uint64) error {
		return c.spread(entry, tile.tiles(p)*splits*ptx.MatrixThreads, uint64(p.M), uint64(p.N), uint64(p.K), uint64(chunk),
			a, aRow, aK, asWord(p.Pixels), b, bColumn, bK, out, asWord(out32), asWord(add), bias)
	}
	// The scratch space holds the chunks' products, and after them the factors that need rounding to float32.
	var parts, narrowA, narrowB int
	if splits > 1 {
		parts = splits * size * word
	}
	if p.Float32 {
		entry = tile.entry32
		if !p.Pixels && !compiler.Is32(p.A) {
			narrowA = ceilDiv(p.M*p.K, 2) * word
		}
		if !compiler.Is32(p.B) {
			narrowB = ceilDiv(p.K*p.N, 2) * word
		}
	}
	return c.on("multiplying matrices", func() error {
		err := c.grow(&c.parts, parts+narrowA+narrowB)
		if err == nil && narrowA > 0 {
			a = c.parts.at() + uint64(parts)
			err = c.narrow(a, p.A, p.M*p.K)
		}
		if err == nil && narrowB > 0 {
			b = c.parts.at() + uint64(parts+narrowA)
			err = c.narrow(b, p.B, p.K*p.N)
		}
		if err != nil {
			return err
		}
		if splits == 1 {
			return multiply(p.C.Device, compiler.Is32(p.C), p.Add, addressOf(p.Bias))
		}
		if err := multiply(c.parts.at(), false, false, 0); err != nil {
			return err
		}
		return c.spread("dense_join", size, uint64(size), uint64(p.N), uint64(splits), c.parts.at(),
			p.C.Device, asWord(compiler.Is32(p.C)), asWord(p.Add), addressOf(p.Bias))
	})
}

func (c *card) narrow(out uint64, values *kernels.Span, size int) error {
	return c.spread("dense_narrow", size, uint64(size), values.Device, math.Float64bits(kernels.Negligible32), out)
}

func (c *card) GatherRows(out, table, rows *kernels.Span, width int) error {
	if !compiler.Is32(table) {
		width *= 2 // the kernel counts words of four bytes
	}
	size := rows.Len * width
	return c.on("gathering rows", func() error {
		return c.spread("dense_gather", size, uint64(size), uint64(width), rows.Device, table.Device, out.Device)
	})
}

func (c *card) CrossEntropy(losses, logits, labels *kernels.Span, classes int, scale float64) error {
	return c.on("computing the cross-entropy", func() error {
		return c.spread("dense_cross_entropy", losses.Len, uint64(losses.Len), uint64(classes), labels.Device, math.Float64bits(scale), logits.Device, losses.Device)
	})
}
