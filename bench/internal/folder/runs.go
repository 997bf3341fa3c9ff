package folder

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"example.com/saddlebench/bench/record"
)

// Runs knows, for each key of a plan, where the one stored record is that counts. It holds 40
// bytes a key, and reads records from the disk when asked. It is not safe for concurrent use.
type Runs struct {
	dir   string
	plan  *Plan
	keys  keySet
	slots []slot // by key
	files []string
	// outranked has the records that would count but for a better one with their key.
	outranked []holding
	// unplanned and foreign have the keys of the records that the plan does not ask for, as they
	// are of code that counts or not.
	unplanned, foreign []Key
	origins            []origin
	provenance         map[string]record.Provenance
	// damaged and torn have the places of unreadable lines; a torn one is last and has no end.
	damaged, torn []string
	reader        lineReader
	err           error
}

// slot is what is known of one key.
type slot struct {
	offset               int64
	length, file, origin int32
	State
	// irregular marks a line in which findTrace goes wrong.
	irregular bool
}

// holding says that a file has a record for a slot.
type holding struct{ slot, file int32 }

// origin is what made a record.
type origin struct{ provenance, program string }

// State has the flaws of the record that counts, a graver one in a higher bit, or says that there is none.
type State uint8

// The bits of a State. OtherCode with Absent means that only code which does not count has a record.
const (
	Untimed State = 1 << iota
	Failed
	Provisional
	OtherCode
	Absent
)

// Is reports whether any of these bits is set.
func (s State) Is(bits State) bool { return s&bits != 0 }

// ReadRuns finds the records in dir that count for the plan. An absent folder has none.
func ReadRuns(dir string, plan *Plan) (*Runs, error) {
	r := &Runs{dir: dir, plan: plan, keys: plan.keys(), provenance: map[string]record.Provenance{}}
	r.slots = slices.Repeat([]slot{{State: Absent}}, len(r.keys))
	if exists, err := Exists(dir); !exists {
		return r, err
	}
	withdrawn, err := readWithdrawals(dir)
	if err != nil {
		return nil, err
	}
	// Provenance is written before its records, so one that is new is looked for again.
	sought := map[string]bool{}
	paths, err := list(filepath.Join(dir, runsDir), ".jsonl")
	for _, path := range paths {
		gone := newKeySet(withdrawn[filepath.Base(path)])
		err = cmp.Or(err, scanLines(path, func(l line) {
			rec, irregular := r.parse(path, l)
			if rec == nil {
				return
			}
			if _, known := r.provenance[rec.Provenance]; !known && !sought[rec.Provenance] {
				sought[rec.Provenance] = true
				r.err = cmp.Or(r.err, r.readProvenance())
			}
			if _, isGone := gone.find(KeyOf(rec.Key)); !isGone {
				r.offer(rec, Line{path, l.span}, irregular)
			}
		}))
	}
	return r, cmp.Or(err, r.err)
}

// parse reads a line without its trace, which it only validates. It notes a line that is no record.
func (r *Runs) parse(path string, l line) (rec *record.Record, irregular bool) {
	trace := findTrace(l.text)
	irregular = trace.length > 0 && !json.Valid(trace.of(l.text))
	if irregular {
		trace = span{}
	}
	if rec = parseRecord(l.text, trace); rec != nil {
		return rec, irregular
	}
	if place := fmt.Sprintf("%s/%s:%d", runsDir, filepath.Base(path), l.number); l.torn {
		r.torn = append(r.torn, place)
	} else {
		r.damaged = append(r.damaged, place)
	}
	return nil, false
}

func (r *Runs) readProvenance() error {
	paths, err := list(filepath.Join(r.dir, provenanceDir), ".json")
	for _, path := range paths {
		var p record.Provenance
		if place := provenanceDir + "/" + filepath.Base(path); readJSON(path, &p) == nil {
			r.provenance[p.ID] = p
		} else if !slices.Contains(r.damaged, place) {
			r.damaged = append(r.damaged, place)
		}
	}
	return err
}

// Add offers a record that has just been stored at that line.
func (r *Runs) Add(rec *record.Record, p record.Provenance, at Line) {
	r.provenance[p.ID] = p
	r.offer(rec, at, false)
}

// offer lets the first of two records with one key count, unless the second has lesser flaws. Of
// two that failed or are provisional, the second counts.
func (r *Runs) offer(rec *record.Record, at Line, irregular bool) {
	key, state := KeyOf(rec.Key), r.flaws(rec)
	_, known := r.provenance[rec.Provenance]
	counts := known && (r.plan.AnyCode || !state.Is(OtherCode))
	i, planned := r.keys.find(key)
	switch {
	case !planned && counts:
		r.unplanned = append(r.unplanned, key)
	case !planned:
		r.foreign = append(r.foreign, key)
	case !counts:
		if r.slots[i].Is(Absent) {
			r.slots[i].State |= OtherCode
		}
	default:
		loser := slot{at.offset, at.length, intern(&r.files, at.path), intern(&r.origins, origin{rec.Provenance, rec.Program}), state, irregular}
		if old := &r.slots[i]; state < old.State || state == old.State && state.Is(Failed|Provisional) {
			*old, loser = loser, *old
		}
		if !loser.Is(Absent) {
			r.outranked = append(r.outranked, holding{int32(i), loser.file})
		}
	}
}

func (r *Runs) flaws(rec *record.Record) (state State) {
	for _, flaw := range []struct {
		bit State
		has bool
	}{
		{OtherCode, r.provenance[rec.Provenance].Code != r.plan.Code || rec.Program != "" && rec.Program != r.plan.Program},
		{Provisional, rec.Provisional}, {Failed, rec.Status == record.Failed}, {Untimed, rec.Untimed != ""},
	} {
		if flaw.has {
			state |= flaw.bit
		}
	}
	return state
}

// intern returns the index of value in the list, and adds it if need be. Recent values are found first.
func intern[T comparable](list *[]T, value T) int32 {
	for i, known := range slices.Backward(*list) {
		if known == value {
			return int32(i)
		}
	}
	*list = append(*list, value)
	return int32(len(*list) - 1)
}

// Len returns the number of different keys in the plan.
func (r *Runs) Len() int { return len(r.keys) }

// Index numbers the plan's keys from 0 to Len() - 1. It returns -1 for any other.
func (r *Runs) Index(key Key) int {
	if i, planned := r.keys.find(key); planned {
		return i
	}
	return -1
}

// State returns that of the key with this index.
func (r *Runs) State(index int) State { return r.slots[index].State }

// Get reads the record for a key of the plan, with its trace deferred. It returns nil if there is
// none, or if reading fails, which Release then tells.
func (r *Runs) Get(key Key) *record.Record {
	s := r.slots[r.Index(key)]
	if s.Is(Absent) || r.err != nil {
		return nil
	}
	path := r.files[s.file]
	var text []byte
	if text, r.err = r.reader.read(path, span{s.offset, s.length}); r.err != nil {
		return nil
	}
	var trace span
	if !s.irregular {
		trace = findTrace(text)
	}
	rec := parseRecord(text, trace)
	if rec == nil || KeyOf(rec.Key) != key {
		r.err = fmt.Errorf("%s was rewritten while it was being read", path)
		return nil
	}
	if trace.length > 0 {
		rec.Trace = deferTrace(path, span{s.offset + trace.offset, trace.length})
	}
	return rec
}

// Release closes the files that Get has opened, and returns the first error that it met.
func (r *Runs) Release() error {
	r.reader.close()
	return r.err
}
