package gather

// Rows of fewer than four values fill no vector, so one loop in Go serves every instruction set. It
// always takes three columns, and repeats a row's last one where there are fewer. A repeat has the
// factor zero in x. The conversions forbid fusing, which only some processors would do.

// triple is a narrow row.
type triple struct{ a, b, c float64 }

func loadTriple(table []float64, row, width int) triple {
	first := row * width
	return triple{table[first], table[first+width/2], table[first+width-1]}
}

// factorTriple returns x with zeros for the repeats.
func factorTriple(x []float64) triple {
	var padded [3]float64
	copy(padded[:], x)
	return triple{padded[0], padded[1], padded[2]}
}

func (t triple) store(row []float64) { row[0], row[len(row)/2], row[len(row)-1] = t.a, t.b, t.c }

func (t triple) dot(u triple) float64 { return float64(t.a*u.a) + float64(t.b*u.b) + float64(t.c*u.c) }

func (t triple) plus(weight float64, u triple) triple {
	return triple{t.a + float64(weight*u.a), t.b + float64(weight*u.b), t.c + float64(weight*u.c)}
}

func narrowDots(dots, x, table []float64, index []int32) {
	factors := factorTriple(x)
	for e, j := range index {
		dots[e] = factors.dot(loadTriple(table, int(j), len(x)))
	}
}

func narrowAdd(sum, weights, table []float64, index []int32) {
	total := loadTriple(sum, 0, len(sum))
	for e, j := range index {
		total = total.plus(weights[e], loadTriple(table, int(j), len(sum)))
	}
	total.store(sum)
}

func narrowResiduals(sum, x, targets, table []float64, index []int32) (squares float64) {
	factors, total := factorTriple(x), loadTriple(sum, 0, len(sum))
	for e, j := range index {
		row := loadTriple(table, int(j), len(sum))
		residual := factors.dot(row) - targets[e]
		total, squares = total.plus(residual, row), squares+float64(residual*residual)
	}
	total.store(sum)
	return squares
}
