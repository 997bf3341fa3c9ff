// Package lowrank makes synthetic ratings, and finds the best low-rank factors of a sparse matrix.
package lowrank

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/saddlebench/internal/pool"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

const (
	// tolerance bounds the residual of each eigenpair, relative to the largest eigenvalue.
	tolerance = 1e-13
	// maxSteps ends the search where singular values crowd around the cut. Any of them then fits
	// about as well as the true ones.
	maxSteps = 300
	// The basis grows to so many blocks, and is then cut back to its best half.
	basisBlocks = 6
	partEntries = 1 << 14
)

// blockSize leaves room beyond the rank, which speeds up the last of the wanted pairs.
func blockSize(rank, dimension int) int { return min(rank+2, dimension) }

// Bytes returns the memory that Factors needs for a while, its result included.
func Bytes(rows, cols, rank int) int64 {
	short, long := int64(min(rows, cols)), int64(max(rows, cols))
	return 8 * (int64(blockSize(rank, int(short)))*((2*basisBlocks+8)*short+long) + int64(rank)*(short+long))
}

// Factors returns U = P sqrt(S) and then V = Q sqrt(S), each by rows of rank values, where P S Q'
// is the truncated singular value decomposition of m. Columns beyond m's rank are zero.
// The result does not depend on the number of threads.
func Factors(m, transposed *sparse.Matrix, rank, threads int) ([]float64, error) {
	x := make([]float64, (m.Rows+m.Cols)*rank)
	short, long := x[:m.Rows*rank], x[m.Rows*rank:]
	if m.Rows > m.Cols {
		m, transposed, short, long = transposed, m, long, short
	}
	levels := kernels.Levels()
	g := &gram{m: m, transposed: transposed, pool: pool.New(threads), gather: levels[len(levels)-1].Gather()}
	defer g.pool.Close()
	found := min(rank, m.Rows)
	vectors, err := leadingEigenvectors(g, found)
	if err != nil {
		return nil, err
	}
	images := g.half(vectors) // column a is singular value a times the other singular vector
	negligible := 10 * tolerance * mat.Norm(images.ColView(0), 2)
	for a := range found {
		value := mat.Norm(images.ColView(a), 2)
		if value <= negligible {
			continue
		}
		root, vector := math.Sqrt(value), vectors.RawRowView(a)
		if floats.Max(vector) < -floats.Min(vector) { // of the two signs, take a definite one
			root = -root
		}
		for i := range m.Rows {
			short[i*rank+a] = vector[i] * root
		}
		for j := range m.Cols {
			long[j*rank+a] = images.At(j, a) / root
		}
	}
	return x, nil
}

// leadingEigenvectors returns them as rows. It runs block Lanczos with full reorthogonalisation
// and thick restarts. A block, unlike a single vector, finds repeated eigenvalues, and shares
// each pass over the matrix.
func leadingEigenvectors(g *gram, count int) (*mat.Dense, error) {
	n := g.m.Rows
	size := blockSize(count, n)
	limit := min(basisBlocks*size, n)
	basis, images := mat.NewDense(limit, n, nil), mat.NewDense(limit, n, nil)
	rows := func(d *mat.Dense, from, to int) *mat.Dense { return d.Slice(from, to, 0, n).(*mat.Dense) }

	random := rand.New(rand.NewPCG(1, 2))
	residuals, vectors := mat.NewDense(size, n, nil), mat.NewDense(size, n, nil)
	residuals.Apply(func(_, _ int, _ float64) float64 { return random.Float64() - 0.5 }, residuals)
	for used, step := 0, 0; step < maxSteps; step++ {
		before := used
		used = extend(basis, used, residuals)
		if used == before {
			break
		}
		g.apply(rows(images, before, used), rows(basis, before, used))
		values, rotation, err := ritz(rows(basis, 0, used), rows(images, 0, used))
		if err != nil {
			return nil, err
		}
		leading := rotation.Slice(0, size, 0, used)
		vectors.Mul(leading, rows(basis, 0, used))
		residuals.Mul(leading, rows(images, 0, used))
		worst := 0.0
		for a := range size {
			floats.AddScaled(residuals.RawRowView(a), -values[a], vectors.RawRowView(a))
			if a < count {
				worst = max(worst, floats.Norm(residuals.RawRowView(a), 2))
			}
		}
		if worst <= tolerance*values[0] {
			break
		}
		if used+size > limit && limit < n {
			for _, d := range []*mat.Dense{basis, images} {
				var kept mat.Dense
				kept.Mul(rotation.Slice(0, limit/2, 0, used), rows(d, 0, used))
				d.Copy(&kept)
			}
			used = limit / 2
		}
	}
	return rows(vectors, 0, count), nil
}

// extend orthonormalises the candidates against the used rows of the basis, appends those that
// add a direction, and returns the new number of used rows.
func extend(basis *mat.Dense, used int, candidates *mat.Dense) int {
	limit, _ := basis.Dims()
	count, _ := candidates.Dims()
	for c := 0; c < count && used < limit; c++ {
		v := candidates.RawRowView(c)
		for range 3 { // a pass that shortens v much leaves rounding errors for the next
			before := floats.Norm(v, 2)
			for k := range used {
				floats.AddScaled(v, -floats.Dot(v, basis.RawRowView(k)), basis.RawRowView(k))
			}
			if after := floats.Norm(v, 2); after > 0.7*before && after > 1e-300 {
				floats.ScaleTo(basis.RawRowView(used), 1/after, v)
				used++
				break
			}
		}
	}
	return used
}

// ritz returns the eigenvalues of the operator within the basis, from the largest, and as rows
// their vectors' coordinates.
func ritz(basis, images *mat.Dense) (values []float64, rotation *mat.Dense, err error) {
	k, _ := basis.Dims()
	var projected, columns mat.Dense
	projected.Mul(basis, images.T())
	var eigen mat.EigenSym
	if norm := mat.Norm(&projected, 2); !(norm < math.Inf(1)) || !eigen.Factorize(mat.NewSymDense(k, projected.RawMatrix().Data), true) {
		return nil, nil, errors.New("the values are too large for a singular value decomposition")
	}
	values = eigen.Values(nil)
	slices.Reverse(values)
	eigen.VectorsTo(&columns)
	rotation = mat.NewDense(k, k, nil)
	rotation.Apply(func(a, i int, _ float64) float64 { return columns.At(i, k-1-a) }, rotation)
	return values, rotation, nil
}

// gram is the operator m m'.
type gram struct {
	m, transposed *sparse.Matrix
	pool          *pool.Pool
	gather        kernels.Gather
	halfway       mat.Dense
}

// half returns m' times the vectors, which come as rows and go as columns.
func (g *gram) half(vectors *mat.Dense) *mat.Dense {
	g.multiply(&g.halfway, g.transposed, mat.DenseCopyOf(vectors.T()))
	return &g.halfway
}

// apply sets the rows of images to the operator times the rows of vectors.
func (g *gram) apply(images, vectors *mat.Dense) {
	var columns mat.Dense
	g.multiply(&columns, g.m, g.half(vectors))
	images.Copy(columns.T())
}

func (g *gram) multiply(out *mat.Dense, m *sparse.Matrix, table *mat.Dense) {
	out.Reset()
	out.ReuseAs(m.Rows, table.RawMatrix().Cols) // zeroes it
	g.pool.Run(product{out, m, table.RawMatrix().Data, g.gather}, m.Parts(partEntries))
}

type product struct {
	out    *mat.Dense
	m      *sparse.Matrix
	table  []float64
	gather kernels.Gather
}

func (p product) Do(_, part int) {
	for i, end := p.m.Part(part, partEntries); i < end; i++ {
		index, values := p.m.Row(i)
		p.gather.Add(p.out.RawRowView(i), values, p.table, index)
	}
}
