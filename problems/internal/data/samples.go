package data

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"example.com/saddlebench/internal/sparse"
)

// Samples is a regression data set.
type Samples struct {
	Features *sparse.Matrix // a row for each sample
	Targets  []float64
	// Read says in one line how the file was read.
	Read string
}

// targetNames are the names under which a header may give the target.
var targetNames = []string{"y", "target", "label", "response", "class"}

// ReadSamples reads a LIBSVM file or a table of numbers. In a table, target is the name or the
// number of the column to predict, or "last". If it is empty, that is the column that the header
// calls y, target, label, response or class, or with no header the last.
func ReadSamples(path, target string) (s *Samples, err error) {
	err = withFiles([]string{path}, func(files []file) error {
		s, err = readSamples(files[0], target)
		return err
	})
	return s, err
}

// ReadSamples reads a LIBSVM file or a table of numbers.
func (o Options) ReadSamples(path string) (*Samples, error) {
	s, err := ReadSamples(path, o.Target)
	if err == nil {
		s.Read = fmt.Sprintf("%d samples of %d features", s.Features.Rows, s.Features.Cols)
	}
	return s, err
}

func readSamples(f file, target string) (s *Samples, err error) {
	err = readText(f, func(t *text) error {
		switch libsvm := isLIBSVM(t); {
		case t.find(isMarketBanner) >= 0:
			err = t.errorAt(0, "a Matrix Market file has no targets; want a LIBSVM or CSV file")
		case libsvm && target != "":
			err = t.errorAt(0, "a LIBSVM file has no columns to choose the target from")
		case libsvm:
			s, err = readLIBSVM(t)
		default:
			s, err = readCSV(t, target)
		}
		return err
	})
	return s, err
}

func readCSV(source *text, target string) (*Samples, error) {
	t, err := newTable(source)
	if err != nil {
		return nil, err
	}
	columns, err := sampleColumns(t)
	if err != nil {
		return nil, err
	}
	targetAt, err := findTarget(t, columns, target)
	if err != nil {
		return nil, err
	}
	features := slices.DeleteFunc(columns, func(c int) bool { return c == targetAt })
	var list entryList
	var targets []float64
	err = t.eachRow(func() error {
		for j, c := range features {
			v, err := t.value(c)
			if err == nil {
				err = list.add(source, entry{int32(len(targets)), int32(j), v})
			}
			if err != nil {
				return err
			}
		}
		y, err := t.value(targetAt)
		targets = append(targets, y)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &Samples{Features: list.matrix(len(targets), len(features)), Targets: targets}, nil
}

// sampleColumns returns the columns of a table less the row numbers, which pandas and R write
// as a first column with no name.
func sampleColumns(t *table) ([]int, error) {
	columns, firstRow := slices.Clone(t.columns), t.head[0].number
	if len(t.headers) > 0 && slices.Contains([]string{"", "Unnamed: 0"}, t.nameOf(columns[0])) {
		columns = columns[1:]
	}
	if len(columns) < 2 {
		return nil, t.errorAt(firstRow, "want at least two columns, a feature and the target")
	}
	counting := len(t.headers) == 0 && len(columns) >= 3
	for k, c := range columns {
		counting = counting && string(t.fields[c]) == strconv.Itoa(k)
	}
	if counting {
		return nil, t.errorAt(firstRow, "cannot tell whether 0, 1, 2, ... is a header or a sample; give the columns names")
	}
	return columns, nil
}

func findTarget(t *table, columns []int, target string) (int, error) {
	names := targetNames
	if target != "" {
		names = []string{cmp.Or(fold(target), target)}
	}
	found := slices.DeleteFunc(t.named(names...), func(c int) bool { return c < columns[0] })
	number, _ := strconv.Atoi(target)
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, t.headerError("columns %s and %s could both be the target; choose one with the option target=NUMBER", t.label(found[0]), t.label(found[1]))
	case target == "last" || target == "" && len(t.headers) == 0:
		return columns[len(columns)-1], nil
	case slices.Contains(columns, number-1):
		return number - 1, nil
	case len(t.headers) == 0:
		return 0, t.errorAt(t.head[0].number, "target=%s: the table has no header, and %d columns", target, t.width)
	}
	return 0, t.headerError("the header has no column named %s; choose the column to predict with the option target=NAME, target=NUMBER or target=last, which is %s",
		anyOf(names), t.label(columns[len(columns)-1]))
}
