package cpu

import (
	"math/bits"
	"slices"
	"unsafe"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/pool"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

var _ device.Arranger = (*processor)(nil)

// banded is a sparse matrix in bands of rows, within which the entries lie by column. A product
// then reads x in order, and adds to a stretch of the result that stays in the cache. Compressed rows
// would read x at random, and mispredict the end of each short row.
//
// Each element of the result takes its terms in the order of their columns, so the bits do not
// depend on where the bands are cut.
type banded[T float32 | float64] struct {
	pool  *pool.Pool
	bands []band
	// A place has an entry's row within its band in the lowest rowBits, and above them its column within its tile.
	places  []uint32
	values  []T
	rowBits uint
	columns int
	out, x  []float64
}

// band is the rows from lo to hi-1.
type band struct {
	lo, hi int
	tiles  []bandTile
}

// bandTile is the entries from one to before another, whose columns count from a first.
type bandTile struct{ from, to, firstColumn int }

// Arrange keeps the values in float32 if that changes none of them, as with counts and indicators.
func (p *processor) Arrange(m *sparse.Matrix, transposed bool) device.Operator {
	byColumn := m
	if !transposed {
		byColumn = m.Transpose()
	}
	if slices.ContainsFunc(m.Value, func(v float64) bool { return float64(float32(v)) != v }) {
		return newBanded[float64](p.pool, byColumn)
	}
	return newBanded[float32](p.pool, byColumn)
}

// newBanded takes the matrix's transpose.
func newBanded[T float32 | float64](pool *pool.Pool, byColumn *sparse.Matrix) *banded[T] {
	entries := byColumn.Entries()
	b := &banded[T]{pool: pool, columns: byColumn.Rows, places: sparse.Long[uint32](entries), values: sparse.Long[T](entries)}
	b.bands = cutBands(byColumn, pool.Threads())
	bandOf := make([]int32, (byColumn.Cols+bandGrain-1)/bandGrain)
	for k, band := range b.bands {
		b.rowBits = max(b.rowBits, uint(bits.Len(uint(band.hi-band.lo-1))))
		for row := band.lo; row < band.hi; row += bandGrain {
			bandOf[row/bandGrain] = int32(k)
		}
	}
	for column := range byColumn.Rows {
		rows, values := byColumn.Row(column)
		for e, row := range rows {
			band := &b.bands[bandOf[row/bandGrain]]
			last := &band.tiles[len(band.tiles)-1]
			if (column-last.firstColumn)>>(32-b.rowBits) > 0 {
				band.tiles = append(band.tiles, bandTile{last.to, last.to, column})
				last = &band.tiles[len(band.tiles)-1]
			}
			b.places[last.to] = uint32(column-last.firstColumn)<<b.rowBits | uint32(int(row)-band.lo)
			b.values[last.to] = T(values[e])
			last.to++
		}
	}
	return b
}

// bandGrain keeps two threads from writing to one line of the cache, or to neighbours that it fetches together.
const bandGrain = 16

// bandHeight returns the rows that a band should have. Every band sweeps through x, so the further
// from the processor x lies, the fewer there should be, and the further their results lie too.
func bandHeight(columns int) int {
	switch {
	case columns <= 1<<16:
		return 1 << 11
	case columns <= 1<<21:
		return 1 << 16
	}
	return 1 << 19
}

// cutBands returns bands of about equally many entries, each with one empty tile at the place of its first.
func cutBands(byColumn *sparse.Matrix, threads int) (bands []band) {
	rows, entries, height := byColumn.Cols, byColumn.Entries(), bandHeight(byColumn.Rows)
	counts := make([]int, (rows+bandGrain-1)/bandGrain)
	for _, row := range byColumn.Index {
		counts[row/bandGrain]++
	}
	threads = min(threads, entries/partEntries+1)
	wanted := (rows/height/threads + 1) * threads
	share := entries/wanted + 1
	lo, from, to := 0, 0, 0
	for k, count := range counts {
		hi := min(rows, (k+1)*bandGrain)
		to += count
		if to/share > from/share || hi-lo >= 2*height || hi == rows {
			bands = append(bands, band{lo, hi, []bandTile{{from: from, to: from}}})
			lo, from = hi, to
		}
	}
	return bands
}

func (b *banded[T]) Apply(out, x *kernels.Span) {
	b.out, b.x = out.Host, x.Host[:b.columns]
	b.pool.Run(b, len(b.bands))
}

func (b *banded[T]) Do(_, part int) {
	band := b.bands[part]
	out := b.out[band.lo:band.hi]
	clear(out)
	for _, t := range band.tiles {
		addTile(out, b.x[t.firstColumn:], b.places[t.from:t.to], b.values[t.from:t.to], b.rowBits)
	}
}

// addTile leaves out the checks of the places, which newBanded has made to fit, and so takes a quarter less time.
func addTile[T float32 | float64](out, x []float64, places []uint32, values []T, rowBits uint) {
	rowBits &= 31 // spares the shifts a test
	rowMask := uint32(1)<<rowBits - 1
	sums, factors := unsafe.Pointer(&out[0]), unsafe.Pointer(&x[0])
	add := func(place uint32, value T) {
		sum, factor := (*float64)(unsafe.Add(sums, 8*uintptr(place&rowMask))), (*float64)(unsafe.Add(factors, 8*uintptr(place>>rowBits)))
		*sum += float64(float64(value) * *factor) // the conversion forbids fusing, which only some processors would do
	}
	values = values[:len(places)]
	e := 0
	for ; e < len(places)-3; e += 4 {
		add(places[e], values[e])
		add(places[e+1], values[e+1])
		add(places[e+2], values[e+2])
		add(places[e+3], values[e+3])
	}
	for ; e < len(places); e++ {
		add(places[e], values[e])
	}
}
