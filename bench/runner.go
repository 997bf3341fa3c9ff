package bench

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/saddlebench/backends/cuda"
	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/record"
)

// runner works through an agenda.
type runner struct {
	*agenda
	plan    *Plan
	dir     string
	tracker *tracker
	// mu guards what follows, and the agenda's runs.
	mu     sync.Mutex
	writer *folder.Writer
	seat   *folder.Seat
	deaths folder.Deaths
	// toldOfChange is set once the user has heard that a file of an external program has changed.
	toldOfChange bool
}

func (r *runner) run(ctx context.Context) (done Progress, err error) {
	if r.seat, err = folder.TakeSeat(r.dir); err != nil {
		return done, err
	}
	defer r.seat.Leave()
	if r.deaths, err = folder.ReadDeaths(r.dir, Version()); err != nil {
		return done, err
	}
	for key := range r.deaths { // a process that died between two runs has left the name of the one that it had stored
		if at := r.runs.Index(key); at >= 0 && !r.runs.State(at).Is(folder.Absent) && r.marks[at]&wanted == 0 {
			r.deaths.Forget(key)
		}
	}
	r.tracker = newTracker()
	r.tracker.expect(r.agenda)
	stop := r.tracker.watch(r.options.Progress)
	err = r.makeReady(ctx)
	if err == nil && len(r.untuned) > 0 {
		if err = r.afterTuning(); err == nil {
			r.tracker.expect(r.agenda)
			err = r.makeReady(ctx)
		}
	}
	stop()
	return r.tracker.read(), err
}

// sortRuns orders runs by size, so that the quick ones come first. On one problem the methods take
// turns seed by seed, which spreads any drift of the machine over them all and lets them share a
// generated instance.
func sortRuns(runs []plannedRun) {
	first := map[string]int{}
	for i, j := range slices.Backward(runs) {
		first[j.cell.Problem] = i
	}
	slices.SortStableFunc(runs, func(a, b plannedRun) int {
		return cmp.Or(a.cell.N-b.cell.N, first[a.cell.Problem]-first[b.cell.Problem], cmp.Compare(a.seed(), b.seed()))
	})
}

// makeReady makes the runs that are ready, until one ends in an error. Whatever may kill the
// process comes last: first the other runs of a method on a problem that has done so, and then the
// very runs in which it died, each alone so that the blame is certain.
func (r *runner) makeReady(ctx context.Context) error {
	sortRuns(r.ready)
	var diedOnce, diedTwice, related []plannedRun
	deadly := map[folder.Place]bool{} // by series
	for _, j := range r.ready {
		switch len(r.deaths[j.key()]) {
		case 0:
			continue
		case 1:
			diedOnce = append(diedOnce, j)
			r.plan.notify("The last command ended abruptly during %s. That run is tried once more, after the others.", j.describe())
		default:
			diedTwice = append(diedTwice, j)
			r.plan.notify("Two commands have ended abruptly during %s. It is stored as failed.", j.describe())
		}
		deadly[j.cell.series()] = true
	}
	safe := r.ready[:0] // a second list of a million runs would take much memory
	for _, j := range r.ready {
		if !deadly[j.cell.series()] {
			safe = append(safe, j)
		} else if len(r.deaths[j.key()]) == 0 {
			related = append(related, j)
		}
	}
	for _, batch := range slices.Concat([]batch{{alone, diedTwice}}, r.batches(safe), r.batches(related), []batch{{alone, diedOnce}}) {
		if err := r.makeBatch(ctx, batch); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) makeBatch(ctx context.Context, b batch) error {
	if len(b.runs) == 0 {
		return nil
	}
	workers, err := r.openWorkers(b)
	defer r.closeWorkers(workers)
	if err != nil {
		return err
	}
	r.tracker.setWorkers(len(workers))
	// An interrupted process may be ended before its runs have noticed. That is no death of theirs.
	defer context.AfterFunc(ctx, func() {
		for _, w := range workers {
			w.flight.End()
		}
	})()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	next := func() (plannedRun, bool) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if len(b.runs) == 0 || ctx.Err() != nil {
			return plannedRun{}, false
		}
		j := b.runs[0]
		b.runs = b.runs[1:]
		return j, true
	}
	work := func(w *worker) {
		for j, ok := next(); ok; j, ok = next() {
			if err := r.makeRun(ctx, w, j); err != nil {
				stop(err)
			}
		}
	}
	var others sync.WaitGroup
	for _, w := range workers[1:] {
		others.Go(func() { work(w) })
	}
	work(workers[0])
	others.Wait()
	return context.Cause(ctx)
}

// makeRun makes and stores one run.
func (r *runner) makeRun(ctx context.Context, w *worker, j plannedRun) error {
	task := w.adapt(j.task())
	// This comes first, as a device that fails in the run may not open again.
	provenance, err := w.solver.Provenance(task)
	if err != nil {
		return err
	}
	r.tracker.start(w.number, j)
	before := r.company()
	rec, err := r.solve(ctx, w, j, task)
	if err != nil {
		return err
	}
	var fault error
	if poison := cuda.Poisoned(); poison != nil && r.plan.isCard(task.Backend) {
		fault = fmt.Errorf("%s: %w; %w", j.describe(), poison, ErrNeedsRestart)
	}
	if fault != nil && rec.Status == record.Failed && !w.alone {
		w.flight.Abandon() // another card's run may be to blame, so the next process tries this one alone
		return fault
	}
	rec.Key, rec.Backend, rec.Provenance = j.key().String(), j.cell.Backend, provenance.ID
	if !w.alone {
		rec.PeakBytes = 0 // the process's memory is not this run's
	}
	if w.sharesHost || before.Between(r.company()) {
		rec.Untimed = cmp.Or(rec.Untimed, "ran side by side with others")
	}
	if limit := rec.Limits.MaxSeconds; rec.Untimed == wasSuspended && rec.Status == record.Budget && limit > 0 && rec.Seconds >= limit {
		rec.Notes, rec.Provisional = append(rec.Notes, "its seconds ran out while the process was suspended, so the next command makes it again"), true
	}
	return cmp.Or(r.store(w, j, rec, provenance), fault)
}

// solve returns a run's record, or an error if there is none to store.
func (r *runner) solve(ctx context.Context, w *worker, j plannedRun, task Task) (*record.Record, error) {
	r.mu.Lock()
	deaths := len(r.deaths[j.key()])
	r.mu.Unlock()
	if deaths > 1 {
		return w.solver.recordOfDeath(task)
	}
	w.flight.Begin(j.key())
	result, err := w.solver.Solve(ctx, task)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.cell.describe(), err)
	}
	rec := &result.Record
	// A scheduler signals a solver's child process along with this one. Its death is then no
	// result, but may be noticed before the signal is.
	if rec.Status == record.Failed && j.cell.startsProgram {
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(200 * time.Millisecond):
		}
	}
	if rec.DataSHA256 != "" && !r.plan.dataSums[rec.DataSHA256] {
		return nil, fmt.Errorf("%s changed while the suite was running; run it again", cmp.Or(task.Data, task.Problem))
	}
	return rec, nil
}

// recordOfDeath returns the record of a run that kills the process.
func (s *Solver) recordOfDeath(t Task) (*record.Record, error) {
	j, b, err := s.prepareOnBackend(t)
	if err != nil {
		return nil, err
	}
	rec := j.blankRecord(b)
	rec.Program, rec.Status = j.program, record.Failed
	rec.Message = "the process died twice during this run, as it does when memory runs out or another goroutine panics"
	return &rec, nil
}

func (r *runner) store(w *worker, j plannedRun, rec *record.Record, provenance record.Provenance) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, command := range j.cell.commands {
		// It may be a log, so the suite goes on. But the key may now stand for other code than ran.
		if files := w.solver.commands.changed(command); files != nil {
			note := strings.Join(files, " or ") + " changed while the suite was running"
			if !r.toldOfChange {
				r.plan.notify("%s. Its runs from now on are shown, but the next command makes them again.", note)
			}
			rec.Notes, rec.Provisional, r.toldOfChange = append(rec.Notes, note), true, true
			break
		}
	}
	line, err := r.writer.Append(rec, provenance)
	if err != nil {
		return err
	}
	r.runs.Add(rec, provenance, line)
	r.deaths.Forget(j.key())
	r.tracker.finish(w.number, rec)
	return nil
}

func (r *runner) company() folder.Company {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.seat.Look()
}
