package sparse

import "slices"

// Sample holds some entries of a matrix, without its empty rows.
type Sample struct {
	Matrix
	Owners []int32 // for each row, its place in the whole
}

func (s *Sample) reset(cols int) {
	s.Rows, s.Cols, s.Start = 0, cols, append(s.Start[:0], 0)
	s.Owners, s.Index, s.Value = s.Owners[:0], s.Index[:0], s.Value[:0]
}

// add takes entries in the order of their rows.
func (s *Sample) add(i, j int32, value float64) {
	if s.Rows == 0 || s.Owners[s.Rows-1] != i {
		s.Rows, s.Owners, s.Start = s.Rows+1, append(s.Owners, i), append(s.Start, s.Start[s.Rows])
	}
	s.Index, s.Value = append(s.Index, j), append(s.Value, value)
	s.Start[s.Rows]++
}

// Sampler draws mini-batches from a matrix, reusing its memory. Its zero value is ready.
type Sampler struct {
	byRow, byCol Sample
	rows         []int32  // of each entry
	order        []uint64 // the column and then the place of each entry
}

// Sample returns the numbered entries of m by row and by column, good until the next call.
// It sorts entries, which may repeat.
func (s *Sampler) Sample(m *Matrix, entries []int) [2]*Sample {
	slices.Sort(entries)
	s.byRow.reset(m.Cols)
	s.byCol.reset(m.Rows)
	s.rows, s.order = s.rows[:0], s.order[:0]
	for k, e := range entries {
		next, _ := slices.BinarySearch(m.Start, int64(e)+1)
		s.byRow.add(int32(next-1), m.Index[e], m.Value[e])
		s.rows, s.order = append(s.rows, int32(next-1)), append(s.order, uint64(m.Index[e])<<32|uint64(k))
	}
	slices.Sort(s.order)
	for _, key := range s.order {
		s.byCol.add(int32(key>>32), s.rows[uint32(key)], s.byRow.Value[uint32(key)])
	}
	return [2]*Sample{&s.byRow, &s.byCol}
}
