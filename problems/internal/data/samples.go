package data

import (
	"fmt"
	"slices"

	"example.com/saddlebench/internal/sparse"
)

// Samples is a regression data set.
type Samples struct {
	Features *sparse.Matrix // a row for each sample
	Targets  []float64
	// Read says in one line how the file was read.
	Read string

	sparse bool // the file leaves out zeros, and so may leave out the last features
}

// Widened returns the samples with n features. Only a LIBSVM file can gain some, which are zero.
func (s *Samples) Widened(n int) (*Samples, error) {
	switch has := s.Features.Cols; {
	case n < has || n > has && !s.sparse:
		return nil, fmt.Errorf("has %s", counted(has, "feature"))
	case n > maxEntries:
		return nil, fmt.Errorf("can have at most %d features", maxEntries)
	}
	if err := checkRoom(2 * sparse.Bytes(n, 0)); err != nil { // for building the transpose
		return nil, fmt.Errorf("cannot have so many features: %w", err)
	}
	wide, features := *s, *s.Features
	wide.Features, features.Cols = &features, n
	wide.Read += fmt.Sprintf("; widened with zeros to %d features", n)
	return &wide, nil
}

func (s *Samples) summary() string {
	return counted(len(s.Targets), "sample") + " of " + counted(s.Features.Cols, "feature")
}

// targetNames are the names under which a header may give the target. The first group outranks the second.
var targetNames = [][]string{
	{"y", "target", "label", "response", "class"},
	{"targets", "labels", "outcome", "output", "classlabel", "ytrue"},
}

// ReadSamples reads a LIBSVM file or a table of numbers. Without the option, a table's target is
// the column that the header calls y, target, label or the like, or with no header the last.
func (o Options) ReadSamples(path string) (*Samples, error) {
	return withFile(path, o.readSamples)
}

func (o Options) readSamples(f file) (*Samples, error) {
	return untilSettled(o, func(how *reading) (s *Samples, err error) {
		err = readText(f, func(t *text) (err error) {
			switch {
			case t.find(isMarketBanner) >= 0:
				err = t.errorAt(0, "a Matrix Market file has no targets; want a LIBSVM or CSV file")
			case !isLIBSVM(t):
				s, err = readSampleTable(f, t, how)
			default:
				if err = o.refuseColumns(t, "LIBSVM"); err == nil {
					s, err = readLIBSVM(f, t)
				}
			}
			return err
		})
		return s, err
	})
}

const dropColumn = "leave the column out with the option drop"

func readSampleTable(f file, source *text, how *reading) (*Samples, error) {
	t, err := newTable(source, how, recogniseTarget)
	if err != nil {
		return nil, err
	}
	columns, dropped, err := t.keptColumns()
	if err != nil {
		return nil, err
	}
	if len(columns) < 2 {
		return nil, t.errorAt(t.preview[0].number, "want at least two columns, a feature and the target")
	}
	target, err := findTarget(t, columns)
	if err != nil {
		return nil, err
	}
	features := without(columns, target)
	var list entryList
	s := new(Samples)
	err = t.eachRow(func() error {
		for j, c := range features {
			v, err := t.value(c, dropColumn)
			if err == nil {
				err = list.add(source, entry{int32(len(s.Targets)), int32(j), v})
			}
			if err != nil {
				return err
			}
		}
		y, err := t.value(target, "the target must be a number, and the option target chooses its column")
		s.Targets = append(s.Targets, y)
		return err
	})
	if err != nil {
		return nil, err
	}
	t.noteCounting(features)
	roles := account{"target: column " + t.label(target)}
	roles.addList("features", "column", fromOne(features))
	roles.addList("dropped", "column", fromOne(dropped))
	s.Features = list.matrix(len(s.Targets), len(features))
	s.Read = t.describe(roles).line(f, s.summary())
	return s, nil
}

func namedTargets(headers []record, columns []int) (found []int) {
	for _, names := range targetNames {
		if found = columnsNamed(headers, columns, names...); found != nil {
			break
		}
	}
	return found
}

func recogniseTarget(r record) recognition {
	columns := r.columns()
	switch found := namedTargets([]record{r}, columns); {
	case found == nil:
		return namesNothing
	case found[0] == len(columns)-1:
		return namesAsUsual
	}
	return namesOtherwise
}

func findTarget(t *table, columns []int) (int, error) {
	last := columns[len(columns)-1]
	switch found := namedTargets(t.headers, columns); {
	case t.how.Target != "":
		target, err := t.lookUpOne("target", t.how.Target, columns)
		if err == nil && !slices.Contains(columns, target) {
			err = t.errorAt(t.preview[0].number, "target=%s: that column is dropped, empty or the row numbers", t.how.Target)
		}
		return target, err
	case found != nil:
		return t.onlyOne("target", found)
	case t.unnamed:
		return last, nil
	}
	return 0, t.headerError("the header has no column named %s; choose the column to predict with the option target=NAME, target=NUMBER or target=last, which is %s",
		anyOf(targetNames[0]), t.label(last))
}
