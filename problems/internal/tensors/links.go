package tensors

import (
	"slices"
	"sync"
)

// links says which elements of a source array belong to each element of a result. Both arrays
// consist of equal slabs, usually one for each sample, and one table serves every slab.
type links struct {
	slabs int
	// size and from are the lengths of a slab of the result and of the source.
	size, from int
	// width is the number of positions for each element: 1, or those of a window.
	width int
	// index has position j of element i at j*size+i, and -1 for none. It is made when it is first needed.
	index func() []int32
}

// newLinks takes the sizes of whole arrays, and a function that fills the table of their first slabs.
func newLinks(slabs, size, from, width int, fill func(index []int32)) *links {
	l := &links{slabs: slabs, size: size / slabs, from: from / slabs, width: width}
	l.index = sync.OnceValue(func() []int32 {
		index := make([]int32, l.size*width)
		fill(index)
		return index
	})
	return l
}

// nowhere is a position that stays outside every array when a slab's start is added to it.
const nowhere = -2 * MostElements

// slabTable returns the index as a kernel reads it.
func (l *links) slabTable() []float64 {
	table := make([]float64, l.size*l.width)
	for i, position := range l.index() {
		if position < 0 {
			table[i] = nowhere
		} else {
			table[i] = float64(position)
		}
	}
	return table
}

// windowTable returns the index of all slabs as if they were one, which a kernel reads without gathers.
func (l *links) windowTable() []float64 {
	table := make([]float64, 0, l.slabs*l.size*l.width)
	for positions := range slices.Chunk(l.index(), l.size) {
		for slab := range l.slabs {
			for _, position := range positions {
				table = append(table, float64(slab*l.from+int(position)))
			}
		}
	}
	return table
}

// inverse lists in owners, from starts[j] to starts[j+1], the elements of a slab that have position j.
func (l *links) inverse() (starts, owners []float64) {
	index, seen := l.index(), make([]int32, 0, l.width)
	eachLink := func(visit func(owner int, position int32)) {
		for i := range l.size {
			seen = seen[:0]
			for j := range l.width {
				if position := index[j*l.size+i]; position >= 0 && !slices.Contains(seen, position) {
					seen = append(seen, position)
					visit(i, position)
				}
			}
		}
	}
	// A counting sort, in which starts[j+1] moves from the start of j's owners to their end.
	starts = make([]float64, l.from+2)
	eachLink(func(_ int, position int32) { starts[position+2]++ })
	for j := range l.from {
		starts[j+2] += starts[j+1]
	}
	owners = make([]float64, max(1, int(starts[l.from+1])))
	eachLink(func(owner int, position int32) {
		owners[int(starts[position+1])] = float64(owner)
		starts[position+1]++
	})
	return starts[:l.from+1], owners
}
