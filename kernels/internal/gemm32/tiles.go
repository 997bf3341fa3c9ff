package gemm32

import (
	"math"
	"unsafe"
)

// tileSet holds the routines of one instruction set. Their distances are in bytes.
type tileSet struct {
	// lanes is the length of a vector, a multiple of 4, and height the number of rows in a tile.
	lanes, height int
	// kernels[v-1] is v vectors wide.
	kernels              []func(*tile)
	narrow, narrowPixels func(*rows)
	finish               func(*finish)
}

// tile asks for the sums of some terms, each a column of A times a row of a panel of B. It also says
// where they will go, so that those lines can be on their way.
type tile struct {
	a, c              unsafe.Pointer
	b, sum            *float32
	aRow, aTerm, cRow int
	terms             int
}

// rows asks for count elements of each line as float32. A pixel stays a whole number.
type rows struct {
	from, to                           unsafe.Pointer
	fromStride, toStride, lines, count int
}

// finish sets a tile of C to start + scale*sum, rounded once.
type finish struct {
	c, start               unsafe.Pointer
	sum                    *float32
	cRow, startRow, sumRow int
	rows, cols             int
	scale                  float64
}

// Negligible is the size below which a factor counts as zero, since its products could be subnormal,
// which slows many processors down.
const Negligible = 0x1p-63

var portable = tileSet{
	lanes: 4, height: 1, kernels: []func(*tile){(*tile).oneByFour},
	narrow: (*rows).narrow, narrowPixels: (*rows).narrowPixels, finish: (*finish).add,
}

func at[T any](p unsafe.Pointer, offset, count int) []T {
	return unsafe.Slice((*T)(unsafe.Add(p, offset)), count)
}

func (r *rows) narrow() {
	for line := range r.lines {
		to := at[float32](r.to, line*r.toStride, r.count)
		for j, value := range at[float64](r.from, line*r.fromStride, r.count) {
			if to[j] = float32(value); math.Abs(value) < Negligible {
				to[j] = 0
			}
		}
	}
}

func (r *rows) narrowPixels() {
	for line := range r.lines {
		to := at[float32](r.to, line*r.toStride, r.count)
		for j, pixel := range at[byte](r.from, line*r.fromStride, r.count) {
			to[j] = float32(pixel)
		}
	}
}

func (t *tile) oneByFour() {
	var s0, s1, s2, s3 float32
	for term, panel := 0, unsafe.Slice(t.b, 4*t.terms); term < t.terms; term, panel = term+1, panel[4:] {
		a, b := *(*float32)(unsafe.Add(t.a, term*t.aTerm)), (*[4]float32)(panel)
		s0, s1, s2, s3 = fma(a, b[0], s0), fma(a, b[1], s1), fma(a, b[2], s2), fma(a, b[3], s3)
	}
	*(*[4]float32)(unsafe.Pointer(t.sum)) = [4]float32{s0, s1, s2, s3}
}

// fma returns a*b + c, rounded once. The sum in float64 rounds rightly to float32 unless it falls
// halfway between two of those, where what it lost decides.
func fma(a, b, c float32) float32 {
	const dropped, halfway = 1<<29 - 1, 1 << 28
	product := float64(a) * float64(b) // exact
	sum := product + float64(c)
	if math.Float64bits(sum)&dropped == halfway {
		kept := sum - product
		if lost := (product - (sum - kept)) + (float64(c) - kept); lost != 0 {
			sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
		}
	}
	return float32(sum)
}

func (f *finish) add() {
	for i := range f.rows {
		c, start := at[float64](f.c, i*f.cRow, f.cols), at[float64](f.start, i*f.startRow, f.cols)
		for j, sum := range at[float32](unsafe.Pointer(f.sum), i*f.sumRow, f.cols) {
			c[j] = math.FMA(float64(sum), f.scale, start[j])
		}
	}
}

// addNarrow is add for a C of float32.
func (f *finish) addNarrow(narrowStart bool) {
	for i := range f.rows {
		c := at[float32](f.c, i*f.cRow, f.cols)
		for j, sum := range at[float32](unsafe.Pointer(f.sum), i*f.sumRow, f.cols) {
			if narrowStart {
				c[j] = fma(sum, float32(f.scale), at[float32](f.start, i*f.startRow, f.cols)[j])
			} else {
				c[j] = fma(sum, float32(f.scale), float32(at[float64](f.start, i*f.startRow, f.cols)[j]))
			}
		}
	}
}
