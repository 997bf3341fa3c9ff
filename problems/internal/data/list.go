package data

import "example.com/saddlebench/internal/sparse"

type entry struct {
	row, col int32
	value    float64
}

// entryList collects entries in blocks, so that growing copies nothing.
type entryList struct {
	blocks [][]entry
	count  int
}

func (l *entryList) add(t *text, e entry) error {
	if l.count == maxEntries {
		return t.errorf("more than the limit of %d values", maxEntries)
	}
	last := len(l.blocks) - 1
	if last < 0 || len(l.blocks[last]) == cap(l.blocks[last]) {
		size := min(max(l.count/8, 256), 1<<20)
		if err := checkRoom(16*int64(size) + sparse.Bytes(0, l.count+size)); err != nil {
			return t.errorAt(t.number, "%w", err)
		}
		l.blocks = append(l.blocks, make([]entry, 0, size))
		last++
	}
	l.blocks[last] = append(l.blocks[last], e)
	l.count++
	return nil
}

// matrix empties the list into a matrix whose rows are sorted by column.
func (l *entryList) matrix(rows, cols int) *sparse.Matrix {
	counts := make([]int64, cols)
	for _, block := range l.blocks {
		for _, e := range block {
			counts[e.col]++
		}
	}
	byColumn := sparse.NewBuilder(counts, rows)
	for _, block := range l.blocks {
		for _, e := range block {
			byColumn.Add(e.col, e.row, e.value)
		}
	}
	clear(l.blocks)
	return byColumn.Transpose()
}
