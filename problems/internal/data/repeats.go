package data

import (
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/internal/usage"
)

// mergers make one value of those that an entry was given, in the order of their lines. A mean or
// a sum goes in order of size, so that the order of the lines does not reach its last bit.
var mergers = map[string]func(values []float64) float64{
	"first": func(values []float64) float64 { return values[0] },
	"last":  func(values []float64) float64 { return values[len(values)-1] },
	"sum":   sortedSum,
	"mean": func(values []float64) float64 {
		slices.Sort(values)
		different := slices.Compact(values)
		return sortedSum(different) / float64(len(different))
	},
}

func sortedSum(values []float64) (sum float64) {
	slices.Sort(values)
	for _, v := range values {
		sum += v
	}
	return sum
}

// mergeRepeats leaves one value in each place of m, whose indices are the axes' places. Without the
// option, a rating that is given again counts once. An entry of a Matrix Market file does not, since
// many programs that write one mean its repeats to be added.
func (r *entryReader) mergeRepeats(m *sparse.Matrix, rowAt, colAt []int32) error {
	merge := mergers[r.how.Repeats]
	numbers := func(i int, j int32) (row, col int32) {
		return int32(slices.Index(rowAt, int32(i))), int32(slices.Index(colAt, j))
	}
	var kept, from int64
	for i := range m.Rows {
		for to, end := from, m.Start[i+1]; from < end; from = to {
			j, value := m.Index[from], m.Value[from]
			for to < end && m.Index[to] == j {
				to++
			}
			switch values := m.Value[from:to]; {
			case len(values) == 1:
			case merge != nil:
				if value = merge(values); math.IsInf(value, 0) {
					row, col := numbers(i, j)
					return usage.Errorf("%s: the sum of the values of entry %s is not finite", r.files[0].name, r.entryName(row, col))
				}
			case r.market || slices.Min(values) != slices.Max(values):
				return r.blameRepeat(numbers(i, j))
			}
			m.Index[kept], m.Value[kept] = j, value
			kept++
		}
		m.Start[i+1] = kept
	}
	if merged := m.Entries() - int(kept); merged > 0 {
		rule := "counted once"
		if merge != nil {
			rule = "merged by repeats=" + r.how.Repeats
		}
		r.notes.add("%s %s", counted(merged, "repeat"), rule)
	}
	m.Index, m.Value = m.Index[:kept], m.Value[:kept]
	return nil
}

func (r *entryReader) entryName(row, col int32) string {
	return fmt.Sprintf("(%s, %s)", r.axes[0].idOf(row), r.axes[1].idOf(col))
}

// blameRepeat reads the files again to find the lines of a repeated entry, which spares a sound
// file the memory for line numbers.
func (r *entryReader) blameRepeat(row, col int32) error {
	const advice = "choose with the option repeats=first, last, mean or sum"
	var first string
	var value float64
	r.visit = func(t *text, e entry) error {
		switch {
		case e.row != row || e.col != col:
		case first == "":
			first, value = fmt.Sprintf("%s:%d", t.name, t.number), e.value
		case r.market || e.value != value:
			return t.errorAt(t.number, "entry %s is repeated; it was first given at %s, as %v, and here is %v; %s", r.entryName(row, col), first, value, e.value, advice)
		}
		return nil
	}
	if err := r.scan(); usage.Is(err) && first != "" {
		return err
	}
	return usage.Errorf("%s: entry %s is repeated; %s", r.files[0].name, r.entryName(row, col), advice) // the file changed meanwhile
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
