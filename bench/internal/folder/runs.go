package folder

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"example.com/saddlebench/bench/record"
)

// maxLine is the length in bytes of the longest record.
const maxLine = 64 << 20

// Runs holds, for each key, the one stored record that counts. It is not safe for concurrent use.
type Runs struct {
	code       string
	byKey      map[string]*record.Record
	provenance map[string]record.Provenance
	// otherCode has the keys of the runs that were left out for their code version.
	otherCode map[string]bool
	// damaged and torn have the places of unreadable lines; a torn one is last and has no end.
	damaged, torn []string
}

// ReadRuns reads the records in dir that count for the plan. An absent folder has none.
func ReadRuns(dir string, plan *Plan) (*Runs, error) {
	r := &Runs{
		code:       plan.Code,
		byKey:      map[string]*record.Record{},
		provenance: map[string]record.Provenance{},
		otherCode:  map[string]bool{},
	}
	if exists, err := Exists(dir); !exists {
		return r, err
	}
	paths, err := list(filepath.Join(dir, runsDir), ".jsonl")
	if err != nil {
		return nil, err
	}
	var records []*record.Record
	for _, path := range paths {
		if records, err = r.readFile(path, records); err != nil {
			return nil, err
		}
	}
	// Provenance is written before its records, so reading it after them finds it all.
	if paths, err = list(filepath.Join(dir, provenanceDir), ".json"); err != nil {
		return nil, err
	}
	for _, path := range paths {
		var p record.Provenance
		if readJSON(path, &p) != nil {
			r.damaged = append(r.damaged, provenanceDir+"/"+filepath.Base(path))
			continue
		}
		r.provenance[p.ID] = p
	}
	for _, rec := range records {
		if p, known := r.provenance[rec.Provenance]; known && (plan.AnyCode || p.Code == plan.Code) {
			r.Add(rec, p)
		} else {
			r.otherCode[rec.Key] = true
		}
	}
	return r, nil
}

func (r *Runs) readFile(path string, records []*record.Record) ([]*record.Record, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := bufio.NewReaderSize(file, 64<<10)
	var line []byte
	for number := 1; err == nil; number++ {
		if line, err = readLine(reader, line[:0]); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		if rec := parseRecord(line); rec != nil {
			records = append(records, rec)
		} else if place := fmt.Sprintf("%s/%s:%d", runsDir, filepath.Base(path), number); err == nil {
			r.damaged = append(r.damaged, place)
		} else {
			r.torn = append(r.torn, place)
		}
	}
	return records, nil
}

// readLine appends the next line to line, and cuts it short once it is longer than maxLine.
func readLine(reader *bufio.Reader, line []byte) ([]byte, error) {
	for {
		piece, err := reader.ReadSlice('\n')
		if len(line) <= maxLine {
			line = append(line, piece...)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
}

func parseRecord(line []byte) *record.Record {
	rec := new(record.Record)
	if len(line) > maxLine || json.Unmarshal(line, rec) != nil || rec.Key == "" || rec.Status == "" {
		return nil
	}
	return rec
}

// Get returns the record with this key, or nil.
func (r *Runs) Get(key string) *record.Record { return r.byKey[key] }

// OfOtherCode reports whether the only record with this key was made by another code version.
func (r *Runs) OfOtherCode(key string) bool { return r.otherCode[key] && r.byKey[key] == nil }

// Add offers a record. Of two with one key the first counts, unless the second is better: by the
// plan's own code, not failed, or properly timed, in this order. A failure replaces a failure.
func (r *Runs) Add(rec *record.Record, p record.Provenance) {
	r.provenance[p.ID] = p
	old := r.byKey[rec.Key]
	if old == nil {
		r.byKey[rec.Key] = rec
		return
	}
	order := slices.Compare(r.flaws(rec), r.flaws(old))
	if order < 0 || order == 0 && rec.Status == record.Failed {
		r.byKey[rec.Key] = rec
	}
}

func (r *Runs) flaws(rec *record.Record) []int {
	flaws := make([]int, 3)
	for i, has := range []bool{r.provenance[rec.Provenance].Code != r.code, rec.Status == record.Failed, rec.Untimed != ""} {
		if has {
			flaws[i] = 1
		}
	}
	return flaws
}
