package data

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/internal/usage"
)

// sink takes an entry, under the ids that the file gives it, from the current line of t.
type sink func(t *text, row, col int64, value float64) error

// ReadEntries reads the observed entries of a matrix from a table of ratings, Netflix prize files
// or a Matrix Market file; path may also be their folder or zip archive. Users are rows and items
// columns, both in order of id and without gaps; a Matrix Market file keeps its shape.
// The order of the lines does not affect the result.
func ReadEntries(path string) (m *sparse.Matrix, err error) {
	paths, err := EntryFiles(path)
	if err != nil {
		return nil, err
	}
	err = withFiles(paths, func(files []file) error {
		m, err = readEntries(files)
		return err
	})
	return m, err
}

func readEntries(files []file) (*sparse.Matrix, error) {
	var rows, cols axis
	var list entryList
	shape, err := scanEntries(files, func(t *text, row, col int64, value float64) error {
		return list.add(t, entry{rows.number(row), cols.number(col), value})
	})
	if err != nil {
		return nil, err
	}
	if list.count == 0 {
		return nil, usage.Errorf("%s: the file holds no entries", files[0].name)
	}
	rowAt, colAt := rows.places(shape[0]), cols.places(shape[1])
	for _, block := range list.blocks {
		for k, e := range block {
			block[k].row, block[k].col = rowAt[e.row], colAt[e.col]
		}
	}
	m := list.matrix(cmp.Or(shape[0], len(rowAt)), cmp.Or(shape[1], len(colAt)))
	for i := range m.Rows {
		index, _ := m.Row(i)
		if j, found := repeated(index); found {
			return nil, blameRepeat(files, rows.ids[slices.Index(rowAt, int32(i))], cols.ids[slices.Index(colAt, j)])
		}
	}
	return m, nil
}

// scanEntries passes each entry of the files to add. It returns their shape if they state one.
func scanEntries(files []file, add sink) (shape [2]int, err error) {
	for _, f := range files {
		err := readText(f, func(t *text) (err error) {
			switch name := strings.TrimSuffix(strings.ToLower(f.name), ".gz"); {
			case len(files) == 1 && t.find(isMarketBanner) >= 0:
				shape, err = scanMarket(t, add)
				return err
			case strings.HasSuffix(name, ".mtx"):
				return t.errorAt(t.head[0].number, "the banner %q is missing", "%%MatrixMarket matrix coordinate ...")
			case t.find(netflixMovie.Match) >= 0:
				return scanNetflix(t, add)
			case len(files) > 1:
				return t.errorAt(t.head[0].number, "want a line \"movie:\", as in a Netflix prize file")
			case isLIBSVM(t):
				return t.errorAt(0, "a LIBSVM file holds samples, not ratings or matrix entries")
			}
			return scanRatings(t, add)
		})
		if err != nil {
			return shape, err
		}
	}
	return shape, nil
}

// repeated returns a value that occurs twice in a sorted list.
func repeated(sorted []int32) (int32, bool) {
	for k := 1; k < len(sorted); k++ {
		if sorted[k] == sorted[k-1] {
			return sorted[k], true
		}
	}
	return 0, false
}

// blameRepeat reads the files again to find the lines of a repeated entry, which spares a sound
// file the memory for line numbers.
func blameRepeat(files []file, row, col int64) error {
	first := ""
	_, err := scanEntries(files, func(t *text, i, j int64, _ float64) error {
		switch {
		case i != row || j != col:
		case first != "":
			return t.errorAt(t.number, "entry (%d, %d) is repeated; it was first given at %s", row, col, first)
		default:
			first = fmt.Sprintf("%s:%d", t.name, t.number)
		}
		return nil
	})
	if first == "" || err == nil { // a pipe, or a file that changed meanwhile
		return usage.Errorf("%s: entry (%d, %d) is repeated", files[0].name, row, col)
	}
	return err
}

// axis numbers the ids of the rows, or of the columns, in order of appearance.
type axis struct {
	ids   []int64
	small []int32 // by id, its number plus one; far quicker than the map
	large map[int64]int32
}

func (a *axis) number(id int64) int32 {
	if id >= 1<<22 {
		number, known := a.large[id]
		if !known {
			if a.large == nil {
				a.large = map[int64]int32{}
			}
			number, a.ids = int32(len(a.ids)), append(a.ids, id)
			a.large[id] = number
		}
		return number
	}
	if missing := int(id) + 1 - len(a.small); missing > 0 {
		a.small = append(a.small, make([]int32, missing)...)
	}
	if a.small[id] == 0 {
		a.ids = append(a.ids, id)
		a.small[id] = int32(len(a.ids))
	}
	return a.small[id] - 1
}

// places returns for each number its index in the matrix: the rank of its id or, on an axis
// whose extent was stated, the id less one.
func (a *axis) places(extent int) []int32 {
	places := make([]int32, len(a.ids))
	for rank, id := range slices.Sorted(slices.Values(a.ids)) {
		if extent > 0 {
			rank = int(id - 1)
		}
		places[a.number(id)] = int32(rank)
	}
	return places
}
