package tensors

import "unsafe"

// run is count elements of a slab of a gather's result, from to on, that follow each other in the
// source too, from from on. The assembly knows this layout.
type run struct{ to, from, count int32 }

// runs is the index of a gather in runs, as the rows of a convolution's patches are.
type runs struct {
	// linked has those that come from the source, and zeros those that are padding.
	linked, zeros []run
	// loose has those of linked that leave room in both slabs to be moved in whole vectors, and tight the others.
	loose, tight []run
}

// vectorBytes is how much the assembly moves at once.
const vectorBytes = 32

// findRuns returns nil if the runs would be too short to save work.
func findRuns[T float](l *links) *runs {
	const shortestMean = 3
	var all []run
	index := l.index()
	for i, position := range index {
		if i > 0 && (position < 0 && index[i-1] < 0 || position > 0 && position == index[i-1]+1) {
			all[len(all)-1].count++
		} else {
			all = append(all, run{int32(i), position, 1})
		}
		if len(all)*shortestMean > len(index) {
			return nil
		}
	}
	found, lanes := new(runs), vectorBytes/int(unsafe.Sizeof(T(0)))
	for _, r := range all {
		if r.from < 0 {
			found.zeros = append(found.zeros, r)
			continue
		}
		found.linked = append(found.linked, r)
		if reach := ceilDiv(int(r.count), lanes) * lanes; hasAVX2 && int(r.to)+reach <= l.size && int(r.from)+reach <= l.from {
			found.loose = append(found.loose, r)
		} else {
			found.tight = append(found.tight, r)
		}
	}
	return found
}

// gatherRuns moves the loose runs first, since each may spill into the runs after it.
func gatherRuns[T float](out, source []T, all *runs) {
	if len(all.loose) > 0 {
		spillRuns(unsafe.Pointer(&out[0]), unsafe.Pointer(&source[0]), all.loose, int(unsafe.Sizeof(out[0])))
	}
	for _, r := range all.tight {
		copy(out[r.to:][:r.count], source[r.from:])
	}
	for _, r := range all.zeros {
		clear(out[r.to:][:r.count])
	}
}

// collectRuns is the adjoint of gatherRuns. Each sum takes its terms in their order.
func collectRuns[T float](sums, terms []T, all *runs) {
	clear(sums)
	switch {
	case !hasAVX2:
		for _, r := range all.linked {
			part := sums[r.from:][:r.count]
			for i, term := range terms[r.to:][:r.count] {
				part[i] += term
			}
		}
	case unsafe.Sizeof(sums[0]) == 4:
		addRuns32(unsafe.Pointer(&sums[0]), unsafe.Pointer(&terms[0]), all.linked)
	default:
		addRuns64(unsafe.Pointer(&sums[0]), unsafe.Pointer(&terms[0]), all.linked)
	}
}
