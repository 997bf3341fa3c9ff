package folder

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/atomicfile"
)

// syncEvery bounds the work that a power cut can lose. The death of the process loses none, as
// each record is handed to the system at once.
const syncEvery = time.Second

// Writer appends one process's records to a results folder. It is not safe for concurrent use.
type Writer struct {
	dir    string
	locks  []*os.File
	file   *os.File // created with the first record
	size   int64
	synced time.Time
	stored map[string]bool // provenance, by ID
}

// Open creates the folder if need be, and waits until no other process is doing the same work
// there. Parts name the shares of the plan that this one does, and are none for the whole. Waiting
// is called if there is a wait.
func Open(ctx context.Context, dir string, parts []string, waiting func()) (*Writer, error) {
	if err := create(dir); err != nil {
		return nil, err
	}
	w := &Writer{dir: dir, synced: time.Now(), stored: map[string]bool{}}
	hold := func(name string, exclusive bool) error {
		file, err := awaitLock(ctx, filepath.Join(dir, locksDir, name), exclusive, waiting)
		if err == nil {
			w.locks = append(w.locks, file)
		}
		return err
	}
	err := hold("all", len(parts) == 0)
	for _, part := range slices.Compact(slices.Sorted(slices.Values(parts))) { // in one order, lest two wait for each other
		if err == nil {
			err = hold("shard-"+part, true)
		}
	}
	if err != nil {
		return nil, cmp.Or(err, w.Close())
	}
	return w, nil
}

// WritePlan creates the folder if need be, and makes plan its plan.
func WritePlan(ctx context.Context, dir string, plan Plan, suiteText []byte) error {
	if err := create(dir); err != nil {
		return err
	}
	lock, err := awaitLock(ctx, filepath.Join(dir, locksDir, "plan"), true, func() {})
	if err != nil {
		return err
	}
	defer lock.Close()
	old, err := readPlan(dir)
	if err == nil {
		plan = plan.extending(old)
	}
	if err := atomicfile.Write(SuitePath(dir), suiteText); err != nil {
		return fmt.Errorf("cannot copy the suite into %s: %w", dir, err)
	}
	if reflect.DeepEqual(&plan, old) {
		return nil
	}
	if err := writeSkips(filepath.Join(dir, SkippedFile), plan.Skipped); err != nil {
		return err
	}
	if err := atomicfile.Stream(filepath.Join(dir, planFile), plan.write); err != nil {
		return fmt.Errorf("cannot write %s: %w", filepath.Join(dir, planFile), err)
	}
	return nil
}

func writeSkips(path string, skips []Skip) error {
	if len(skips) == 0 {
		_ = os.Remove(path) // mostly there is none
		return nil
	}
	var text []byte
	for _, skip := range skips {
		text = fmt.Appendln(text, skip)
	}
	return atomicfile.Write(path, text)
}

// SuitePath returns that of the folder's copy of its suite.
func SuitePath(dir string) string { return filepath.Join(dir, suiteFile) }

// Line is where a record is stored.
type Line struct {
	path string
	span
}

// Append stores a record that was made under p.
func (w *Writer) Append(rec *record.Record, p record.Provenance) (Line, error) {
	offset := w.size
	if err := w.append(rec, p); err != nil {
		return Line{}, fmt.Errorf("cannot store a run: %w; the runs before it are safe, and the same command resumes", err)
	}
	return Line{w.file.Name(), span{offset, int32(w.size - offset)}}, nil
}

func (w *Writer) append(rec *record.Record, p record.Provenance) error {
	line, err := json.Marshal(rec)
	if err != nil {
		return err
	}
	if len(line) >= maxLine {
		return fmt.Errorf("its record is longer than the limit of %d MiB", maxLine>>20)
	}
	if !w.stored[p.ID] {
		if err := writeJSON(filepath.Join(w.dir, provenanceDir, p.ID+".json"), p); err != nil {
			return err
		}
		w.stored[p.ID] = true
	}
	if w.file == nil {
		if w.file, err = os.OpenFile(filepath.Join(w.dir, runsDir, newName()+".jsonl"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return err
		}
	}
	written, err := w.file.WriteAt(append(line, '\n'), w.size)
	if err != nil {
		_ = w.file.Truncate(w.size) // should this fail too, readers skip the torn line
		return err
	}
	w.size += int64(written)
	if time.Since(w.synced) < syncEvery {
		return nil
	}
	err = w.file.Sync()
	w.synced = time.Now()
	return err
}

// newName returns a name for a file that no other has, and that sorts by time.
func newName() string {
	return time.Now().UTC().Format("20060102-150405.000000-") + strings.ToLower(rand.Text()[:8])
}

// Close flushes the records to the disk and lets other processes in.
func (w *Writer) Close() error {
	var err error
	if w.file != nil {
		err = cmp.Or(w.file.Sync(), w.file.Close())
	}
	for _, lock := range w.locks {
		_ = lock.Close()
	}
	return err
}
