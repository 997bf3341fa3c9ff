package data

import (
	"fmt"
	"strings"

	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

// Entries are the observed entries of a matrix.
type Entries struct {
	*sparse.Matrix
	// Read says in one line how the file was read.
	Read string
}

// ReadEntries reads a table of ratings, Netflix prize files or a Matrix Market file; path may also
// be their folder or archive. Users are rows and items columns, both in order of id and without
// gaps; a file that states its shape keeps it. The order of the lines matters only to Repeats.
func (o Options) ReadEntries(path string) (*Entries, error) {
	paths, err := EntryFiles(path)
	if err != nil {
		return nil, err
	}
	return withFiles(path, paths, o.readEntries)
}

// entryReader is one pass over the files of a matrix.
type entryReader struct {
	how   *reading
	files []file
	axes  [2]axis
	// visit takes an entry, under the numbers of the axes, from the current line of t.
	visit  func(t *text, e entry) error
	notes  account
	market bool
}

func (o Options) readEntries(files []file) (*Entries, error) {
	return untilSettled(o, func(how *reading) (*Entries, error) { return (&entryReader{how: how, files: files}).read() })
}

func (r *entryReader) read() (*Entries, error) {
	var list entryList
	r.visit = list.add
	if err := r.scan(); err != nil {
		return nil, err
	}
	if list.count == 0 {
		return nil, usage.Errorf("%s: the file holds no entries", r.files[0].name)
	}
	rows, rowAt := r.axes[0].places()
	cols, colAt := r.axes[1].places()
	for _, block := range list.blocks {
		for k, e := range block {
			block[k].row, block[k].col = rowAt[e.row], colAt[e.col]
		}
	}
	m := list.matrix(rows, cols)
	if err := r.mergeRepeats(m, rowAt, colAt); err != nil {
		return nil, err
	}
	summary := fmt.Sprintf("%s of %s and %s", counted(m.Entries(), "rating"), counted(rows, "user"), counted(cols, "item"))
	if r.market {
		summary = fmt.Sprintf("%s of a %d x %d matrix", counted(m.Entries(), "entry"), rows, cols)
	}
	first := r.files[0]
	if len(r.files) > 1 {
		first.chosen = counted(len(r.files), "file")
	}
	return &Entries{m, r.notes.line(first, summary)}, nil
}

// scan passes each entry of the files to visit.
func (r *entryReader) scan() error {
	for _, f := range r.files {
		err := readText(f, func(t *text) error {
			switch {
			case len(r.files) == 1 && t.find(isMarketBanner) >= 0:
				return r.scanMarket(t)
			case strings.HasSuffix(textio.UnpackedName(strings.ToLower(f.name)), ".mtx"):
				return t.errorAt(t.head[0].number, "the banner %q is missing", "%%MatrixMarket matrix coordinate ...")
			case t.find(netflixMovie.Match) >= 0:
				return r.scanNetflix(t)
			case len(r.files) > 1:
				return t.errorAt(t.head[0].number, "want a line \"movie:\", as in a Netflix prize file")
			case isLIBSVM(t):
				return t.errorAt(0, "a LIBSVM file holds samples, not ratings or matrix entries")
			}
			return r.scanRatings(t)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *entryReader) scanMarket(t *text) error {
	m, err := scanMarket(t, r.how.Options, r.add)
	if err == nil {
		r.market, r.notes, r.axes[0].stated, r.axes[1].stated = true, m.describe(), m.rows, m.cols
	}
	return err
}

// add is a sink.
func (r *entryReader) add(t *text, row, col int64, value float64) error {
	return r.visit(t, entry{r.axes[0].number(row), r.axes[1].number(col), value})
}
