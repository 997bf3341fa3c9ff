package gemm

// plan says how a task is cut up for the caches. No choice here changes a result.
type plan struct {
	blockRows, blockCols, blockTerms int
	// A tile is height x width. A packed A is in panels of panelRows rows, and a packed B in panels of a tile's width.
	height, width, panelRows int
	packA, packB             bool
	// looksUp says that the micro-kernels read pixels.
	looksUp bool
	// wide says that C is neither thin nor flat.
	wide bool
}

const (
	// A thin C has at most thinCols columns, and a flat one at most flatRows rows. The small factor of
	// either stays in the first-level cache while the large one streams by, in pieces of nearBytes if it needs packing.
	thinCols, flatRows = 64, 32
	nearBytes          = 22 << 10
	// For a wide C, a block of B stays in the second-level cache and one of A in the third.
	packedBytesOfA, packedBytesOfB = 2176 << 10, 384 << 10
	// termBytes is the longest run of terms in a block.
	termBytes = 4096
	// A factor of more than largeBytes comes from beyond the second-level cache. If its terms lie more
	// than farBytes apart, the processor can foresee the reading of only fewTerms at once.
	largeBytes, farBytes, fewTerms = 512 << 10, 1024, 16
)

func (s *tileSet) plan(t *task) plan {
	size, vectors := s.format.size(), ceilDiv(t.cols, s.lanes)
	if vectors > len(s.shapes) {
		vectors = s.usual
	}
	p := plan{
		blockRows: t.rows, blockCols: t.cols, height: s.shapes[vectors-1][0].rows, width: vectors * s.lanes,
		packA: t.a.format != s.format, packB: t.b.format != s.format || !t.b.hasWholeRows(),
	}
	p.panelRows = leastCommonMultiple(p.height, s.lanes)
	largeA, largeB := t.a.extent(t.rows, t.terms) > largeBytes, t.b.extent(t.terms, t.cols) > largeBytes
	nearTerms := min(termBytes, nearBytes/p.width) / size
	switch {
	case t.cols <= thinCols:
		p.blockTerms = termsOfBlock(t.terms, nearTerms, largeA && t.a.col > farBytes)
		p.packA = !s.readsInPlace(t.a.format)
		p.looksUp = t.a.format == pixels && !p.packA
		if p.packA {
			p.blockRows = evenParts(t.rows, nearBytes/(size*p.blockTerms), p.panelRows)
		} else if t.cols > p.width { // A is read again for each strip of columns
			p.blockRows = evenParts(t.rows, largeBytes/4/(size*p.blockTerms), p.panelRows)
		}
	case t.rows <= flatRows:
		far, room := largeB && t.b.row > farBytes, nearBytes
		if far && p.packB { // packing takes few terms at once, and wants long runs of each
			far, room = false, packedBytesOfB
		}
		p.blockTerms = termsOfBlock(t.terms, nearTerms, far)
		p.blockCols = evenParts(t.cols, room/(size*p.blockTerms), p.width)
	default:
		p.blockTerms = termsOfBlock(t.terms, termBytes/size, false)
		p.wide, p.packB, p.packA = true, true, p.packA || (largeA && t.terms > fewTerms)
		p.blockRows = evenParts(t.rows, packedBytesOfA/(size*p.blockTerms), p.panelRows)
		p.blockCols = evenParts(t.cols, packedBytesOfB/(size*p.blockTerms), p.width)
	}
	return p
}

// gainsByTransposing reports whether it is faster to compute C's transpose. Vectors lie along the
// rows of what is computed, so a thin C may leave many of their lanes empty. Costs are in
// multiply-adds of vectors, and were fitted on a Zen 5 processor.
func (s *tileSet) gainsByTransposing(rows, cols, terms int, a view) bool {
	const (
		packing     = 4    // for a vector of A
		staging     = 18   // for a vector of C
		setUp       = 1000 // for the task
		leastLookUp = 2    // for a pixel that is read in place
	)
	if cols > thinCols || cols%s.lanes == 0 {
		return false
	}
	across, down := ceilDiv(cols, s.lanes), ceilDiv(rows, s.lanes)
	transposed := down*cols*(terms+staging) + setUp
	if s.readsInPlace(a.format) && (a.format == pixels || !a.transpose().hasWholeRows()) { // only the transpose packs A
		transposed += down * terms * packing
	}
	if a.format == pixels {
		across = max(across, leastLookUp)
	}
	return transposed < rows*across*terms
}

// termsOfBlock returns the number of terms in a block, which suits the movers of pixels.
func termsOfBlock(terms, limit int, farApart bool) int {
	const pixelsTogether = 16
	if farApart {
		limit = fewTerms
	}
	return evenParts(terms, limit, pixelsTogether)
}

// evenParts returns the length of the fewest parts that make up total. It is a multiple of unit, and
// at most limit unless it is unit itself.
func evenParts(total, limit, unit int) int {
	units := ceilDiv(total, unit)
	return unit * ceilDiv(units, ceilDiv(units, max(1, limit/unit)))
}

// leastCommonMultiple needs its second number to be a power of two.
func leastCommonMultiple(a, powerOfTwo int) int {
	for a&(powerOfTwo-1) != 0 {
		a *= 2
	}
	return a
}
