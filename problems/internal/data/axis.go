package data

import (
	"slices"
	"strconv"

	"golang.org/x/text/unicode/norm"
)

// axis numbers the ids of the rows, or of the columns, in order of appearance. They are all whole
// numbers or all text.
type axis struct {
	ids   []int64
	small []int32 // by id, its number plus one; far quicker than the map
	large map[int64]int32

	names  []string
	byName map[string]int32

	stated int64 // the extent, if the file states one
}

func (a *axis) len() int { return len(a.ids) + len(a.names) }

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

// numberName is number for a text. Its accents may be composed or not, as systems differ in that.
func (a *axis) numberName(name []byte) (number int32, isNew bool) {
	number, known := a.byName[string(name)]
	if !known {
		name = norm.NFC.Bytes(name)
		number, known = a.byName[string(name)]
	}
	if !known {
		if a.byName == nil {
			a.byName = map[string]int32{}
		}
		number, a.names = int32(len(a.names)), append(a.names, string(name))
		a.byName[a.names[number]] = number
	}
	return number, !known
}

// lookAlikes returns two text ids that differ only in case, punctuation or the width of their letters.
func (a *axis) lookAlikes() (one, other string, found bool) {
	seen := make(map[string]string, len(a.names))
	for _, name := range a.names {
		key := fold(norm.NFKC.String(name))
		if earlier, found := seen[key]; found && key != "" {
			return earlier, name, true
		}
		seen[key] = name
	}
	return "", "", false
}

// idOf returns the id that has a number, for a message.
func (a *axis) idOf(number int32) string {
	if a.names != nil {
		return printable(a.names[number], 40)
	}
	return strconv.FormatInt(a.ids[number], 10)
}

// places returns the extent of the axis in the matrix, and for each number its index there. That
// is the rank of its id, unless the ids are indices, from 1 or from 0, within a stated extent.
func (a *axis) places() (extent int, places []int32) {
	places = make([]int32, a.len())
	for rank, name := range slices.Sorted(slices.Values(a.names)) {
		places[a.byName[name]] = int32(rank)
	}
	ids := slices.Sorted(slices.Values(a.ids))
	if len(ids) > 0 {
		if base := min(ids[0], 1); ids[len(ids)-1]-base < a.stated {
			for number, id := range a.ids {
				places[number] = int32(id - base)
			}
			return int(a.stated), places
		}
	}
	for rank, id := range ids {
		places[a.number(id)] = int32(rank)
	}
	return len(places), places
}
