package problems

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
)

// holdout says which ratings are kept from the objective: that many, drawn by the seed.
type holdout struct {
	count  int
	random backends.Random
}

// division is a set of ratings in two parts.
type division struct {
	holdout
	train *ratings
	test  *sparse.Matrix
}

func chooseHoldout(request Request, entries int) (holdout, error) {
	share := request.Options.Float("holdout", 0)
	h := holdout{int(math.Round(share * float64(entries))), request.Random}
	if share > 0 && (h.count == 0 || h.count == entries) {
		return h, fmt.Errorf("option holdout=%g takes %d of the %d ratings, and each part needs at least one", share, h.count, entries)
	}
	return h, nil
}

// divide draws the test part uniformly among the sets of its size. The last division is kept.
func (r *ratings) divide(h holdout) *division {
	if h.count == 0 {
		return &division{train: r}
	}
	if r.divided != nil && r.divided.holdout == h {
		return r.divided
	}
	r.divided = nil
	all, source := r.byRow, h.random
	random := rand.New(rand.NewPCG(source.Uint64(), source.Uint64())) // apart from the stream that draws synthetic ratings
	parts := make([]uint8, all.Entries())
	counts := [2][]int64{make([]int64, all.Rows), make([]int64, all.Rows)}
	for i, e, wanted := 0, 0, h.count; i < all.Rows; i++ {
		columns, _ := all.Row(i)
		for range columns {
			if random.IntN(len(parts)-e) < wanted {
				parts[e], wanted = 1, wanted-1
			}
			counts[parts[e]][i]++
			e++
		}
	}
	matrices := [2]*sparse.Matrix{sparse.NewBuilder(counts[0], all.Cols).Matrix, sparse.NewBuilder(counts[1], all.Cols).Matrix}
	var filled [2]int
	for e, part := range parts {
		matrices[part].Index[filled[part]], matrices[part].Value[filled[part]] = all.Index[e], all.Value[e]
		filled[part]++
	}
	r.divided = &division{h, &ratings{byRow: matrices[0], byCol: matrices[0].Transpose()}, matrices[1]}
	return r.divided
}

// measure compares UV' with the test part. A prediction is not clipped to the range of the ratings.
func (d *division) measure(x []float64, rank int, loss device.Loss) map[string]float64 {
	var squares, losses, hits float64
	users, items, count := x, x[d.test.Rows*rank:], float64(d.count)
	for i := range d.test.Rows {
		columns, values := d.test.Row(i)
		for k, j := range columns {
			prediction := floats.Dot(users[i*rank:][:rank], items[int(j)*rank:][:rank])
			if loss == device.Squared {
				squares += (prediction - values[k]) * (prediction - values[k])
				continue
			}
			margin := prediction * values[k]
			losses += max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin)))
			if (prediction >= 0) == (values[k] > 0) {
				hits++
			}
		}
	}
	if loss == device.Squared {
		return map[string]float64{"rmse": math.Sqrt(squares / count)}
	}
	return map[string]float64{"loss": losses / count, "accuracy": hits / count}
}
