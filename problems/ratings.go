package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/problems/internal/data"
	"example.com/saddlebench/problems/internal/lowrank"
)

var shapeOptions = []Option{
	{Name: "shape", Takes: "small|ml-100k|ml-1m|ml-10m|ml-20m|netflix", Default: "small", Help: "without data, the size of the synthetic ratings"},
	{Name: "rows", Takes: "count", Default: "the shape's", Help: "without data, the number of users"},
	{Name: "cols", Takes: "count", Default: "the shape's", Help: "without data, the number of items"},
	{Name: "entries", Takes: "count", Default: "at the shape's density", Help: "without data, the number of ratings"},
}

var ratingsFileOptions = []Option{
	{Name: "user", Takes: "text", Default: "by its name; with no header, the first", Help: "in a table, the name or number of the users' column"},
	{Name: "item", Takes: "text", Default: "by its name; with no header, the second", Help: "in a table, the name or number of the items' column"},
	{Name: "rating", Takes: "text", Default: "by its name; with no header, the third", Help: "in a table, the name or number of the ratings' column"},
	{Name: "ids", Takes: "numbers|text", Default: "told from the content", Help: "in a table, whether users and items are whole numbers or any text"},
	{Name: "repeats", Takes: "first|last|mean|sum", Default: "an equal rating counts once, and another is refused", Help: "what becomes of an entry that the data give more than once"},
	headerOption,
}

// ratingsOptions go with findRatings.
var ratingsOptions = slices.Concat(shapeOptions, ratingsFileOptions)

var shapes = map[string]lowrank.Shape{
	"small":   {Rows: 60, Cols: 40, Entries: 1800},
	"ml-100k": {Rows: 943, Cols: 1682, Entries: 100_000},
	"ml-1m":   {Rows: 6040, Cols: 3706, Entries: 1_000_209},
	"ml-10m":  {Rows: 69_878, Cols: 10_677, Entries: 10_000_054},
	"ml-20m":  {Rows: 138_493, Cols: 26_744, Entries: 20_000_263},
	"netflix": {Rows: 480_189, Cols: 17_770, Entries: 100_480_507},
}

// ratingsKey holds everything that a set of ratings depends on.
type ratingsKey struct {
	path    string
	reading data.Options
	signs   bool
	drawn   lowrank.Shape
	random  backends.Random
}

// ratings are observed entries, by user and by item, and the last start and division that were made from them.
type ratings struct {
	key          ratingsKey
	byRow, byCol *sparse.Matrix
	read         string // how the files were read
	start        []float64
	divided      *division
}

// ratingsSource describes a set of ratings, which may not be in memory yet.
type ratingsSource struct {
	key     ratingsKey
	shape   lowrank.Shape
	typical float64 // the root mean square of the ratings
	files   []string
	read    string // how the files were read
	// held is the one set that the cache keeps, since a set can take gigabytes.
	held *ratings
}

func findRatings(request Request, rank int, signs bool) (s ratingsSource, err error) {
	type heldKey struct{}
	s.key = ratingsKey{path: request.Data, reading: request.readingOptions(ratingsFileOptions), signs: signs}
	s.held, _ = Cached(request.Cache, heldKey{}, func() (*ratings, error) { return new(ratings), nil })
	if request.Data == "" {
		if err := request.refuseWithoutData(ratingsFileOptions); err != nil {
			return s, err
		}
		s.shape, err = syntheticShape(request, rank)
		s.key.drawn, s.key.random, s.typical = s.shape, request.Random, lowrank.TypicalRating
		return s, err
	}
	if err := request.refuseWithData("shape", "rows", "cols", "entries"); err != nil {
		return s, err
	}
	described, err := Cached(request.Cache, s.key, func() (ratingsSource, error) {
		files, err := data.EntryFiles(request.Data)
		if err == nil {
			err = s.fetch()
		}
		if err != nil {
			return ratingsSource{}, err
		}
		m := s.held.byRow
		return ratingsSource{shape: shapeOf(m), typical: floats.Norm(m.Value, 2) / math.Sqrt(float64(m.Entries())), files: files, read: s.held.read}, nil
	})
	s.shape, s.typical, s.files, s.read = described.shape, described.typical, described.files, described.read
	return s, err
}

func shapeOf(m *sparse.Matrix) lowrank.Shape {
	return lowrank.Shape{Rows: m.Rows, Cols: m.Cols, Entries: m.Entries()}
}

// refuseWithData refuses options that describe generated data.
func (r Request) refuseWithData(options ...string) error {
	if at := slices.IndexFunc(options, r.Options.Has); at >= 0 {
		return fmt.Errorf("option %s is for generated data, and cannot go with %s", options[at], r.Data)
	}
	return nil
}

func syntheticShape(request Request, rank int) (shape lowrank.Shape, err error) {
	options := request.Options
	if request.N != 0 && !options.Has("shape") && !options.Has("rows") && !options.Has("cols") {
		lines := request.N / rank
		if request.N%rank != 0 || lines < 2 {
			return shape, fmt.Errorf("n is %d, and must be the rank, %d, times the number of rows and columns", request.N, rank)
		}
		// Three rows to two columns, with 30 entries for each up to the density of the small shape.
		shape.Cols = max(1, lines/5*2)
		shape.Rows = lines - shape.Cols
		shape.Entries = int(min(30*float64(lines), 0.75*float64(shape.Rows)*float64(shape.Cols)))
	} else {
		named := shapes[options.Text("shape", "small")]
		shape.Rows, shape.Cols = options.Int("rows", named.Rows), options.Int("cols", named.Cols)
		growth := float64(shape.Rows) / float64(named.Rows) * float64(shape.Cols) / float64(named.Cols)
		shape.Entries = int(min(math.Round(growth*float64(named.Entries)), 1e15))
	}
	shape.Entries = options.Int("entries", max(shape.Entries, shape.Rows))
	switch {
	case max(shape.Rows, shape.Cols, shape.Entries) > math.MaxInt32:
		err = fmt.Errorf("%d x %d with %d entries is above the limit of %d rows, columns or entries", shape.Rows, shape.Cols, shape.Entries, math.MaxInt32)
	case shape.Entries < shape.Rows || shape.Entries > shape.Rows*shape.Cols:
		err = fmt.Errorf("option entries is %d, and must be from %d, one for each row, to %d", shape.Entries, shape.Rows, shape.Rows*shape.Cols)
	}
	return shape, err
}

// bytes returns the size of the ratings in both orders.
func (s ratingsSource) bytes() int64 {
	return sparse.Bytes(s.shape.Rows, s.shape.Entries) + sparse.Bytes(s.shape.Cols, s.shape.Entries)
}

// bytesToLoad returns how much more memory load will take than is held now.
func (s ratingsSource) bytesToLoad() int64 {
	need := s.bytes()
	if s.files != nil && s.held.key != s.key {
		need += 4 * int64(s.shape.Entries) // entries are larger while they are read
	}
	for _, m := range []*sparse.Matrix{s.held.byRow, s.held.byCol} {
		if m != nil {
			need -= sparse.Bytes(m.Rows, m.Entries())
		}
	}
	return max(need, 0)
}

// fetch reads or draws the ratings by row, unless they are held.
func (s ratingsSource) fetch() error {
	if s.held.key == s.key {
		return nil
	}
	*s.held = ratings{}
	r := ratings{key: s.key}
	if s.key.path == "" {
		r.byRow = lowrank.Ratings(s.key.drawn, rand.New(&s.key.random))
	} else {
		entries, err := s.key.reading.ReadEntries(s.key.path)
		if err != nil {
			return err
		}
		r.byRow, r.read = entries.Matrix, entries.Read
	}
	if s.key.signs {
		mean := stat.Mean(r.byRow.Value, nil)
		for e, rating := range r.byRow.Value {
			r.byRow.Value[e] = 1
			if rating < mean {
				r.byRow.Value[e] = -1
			}
		}
	}
	*s.held = r
	return nil
}

func (s ratingsSource) load() (*ratings, error) {
	if err := s.fetch(); err != nil {
		return nil, err
	}
	r := s.held
	if shapeOf(r.byRow) != s.shape {
		return nil, fmt.Errorf("%s has changed since it was first read", s.key.path)
	}
	if r.byCol == nil {
		r.byCol = r.byRow.Transpose()
	}
	return r, nil
}

// factors returns the start of a rank. Threads is zero on a GPU.
func (r *ratings) factors(rank, threads int) []float64 {
	if len(r.start) != (r.byRow.Rows+r.byRow.Cols)*rank {
		if threads == 0 {
			threads = runtime.GOMAXPROCS(0)
		}
		var err error
		if r.start, err = lowrank.Factors(r.byRow, r.byCol, rank, threads); err != nil {
			panic(err)
		}
	}
	return r.start
}
