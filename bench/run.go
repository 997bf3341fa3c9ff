package bench

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/internal/usage"
)

// RunOptions say which of a plan's runs to make, and how. The zero value makes all that are
// missing, one at a time.
type RunOptions struct {
	// Jobs above 1 makes that many runs side by side. They are marked as untimed.
	Jobs int
	// Shard, from 1 to Shards, picks one of that many parts of the plan.
	Shard, Shards int
	// RedoFailed and RedoUntimed treat such stored runs as missing.
	RedoFailed, RedoUntimed bool
	// AnyCode accepts the stored runs of other versions of the code. Reports then say so.
	AnyCode bool
	// Progress is called a few times a second while there are runs to make, and after the last.
	// It may be nil. Calls come from another goroutine, and never overlap.
	Progress func(Progress)
}

// Prepare creates the results folder and stores the plan in it, for runs that other machines make.
func (p *Plan) Prepare(ctx context.Context, dir string, o RunOptions) error {
	if slices.ContainsFunc(p.cells, func(c *cell) bool { return c.task.Backend == "auto" }) {
		return usage.Errorf("backend auto may mean another backend on each machine; name one")
	}
	return folder.WritePlan(ctx, dir, *p.stored(dir, o.AnyCode), p.suite.text)
}

// Run makes the runs that the results folder dir lacks, and stores each as it ends. It first
// waits for any other process that is doing the same work there. A run that fails or diverges
// is a result, not an error. When ctx is cancelled, only the runs in progress are lost.
func (p *Plan) Run(ctx context.Context, dir string, o RunOptions) (done Progress, err error) {
	shard := ""
	if o.Shards > 0 {
		if o.Shard == 0 {
			return done, usage.Errorf("no shard of the %d was chosen", o.Shards)
		}
		shard = fmt.Sprintf("%d-of-%d", o.Shard, o.Shards)
	}
	// A refusal should leave no folder behind.
	exists, err := folder.Exists(dir)
	if err == nil && !exists {
		err = p.Fits(dir, o)
	}
	if err != nil {
		return done, err
	}
	r := runner{plan: p}
	r.writer, err = folder.Open(ctx, dir, shard, func() { p.notify("Waiting for another process that is writing to %s.", dir) })
	if err != nil {
		return done, err
	}
	defer func() { err = cmp.Or(err, r.writer.Close()) }()
	if r.agenda, err = p.agenda(dir, o); err != nil {
		return done, err
	}
	if err := p.fits(r.agenda); err != nil {
		return done, err
	}
	if err := folder.WritePlan(ctx, dir, *r.stored, p.suite.text); err != nil {
		return done, err
	}
	if r.OtherCode > 0 {
		p.notify("Stored runs of other code than %s: %d. They are made again; --any-code would keep them.", Version(), r.OtherCode)
	}
	if shard != "" && r.Missing > 0 {
		if r.seat, err = folder.TakeSeat(dir); err != nil {
			return done, err
		}
		defer r.seat.Leave()
	}
	return r.run(ctx)
}

// runner works through an agenda.
type runner struct {
	*agenda
	plan    *Plan
	solvers []*Solver
	// mu guards what follows, and the agenda's runs.
	mu      sync.Mutex
	writer  *folder.Writer
	seat    *folder.Seat // nil where the folder's lock keeps other processes out
	tracker *tracker
}

func (r *runner) run(ctx context.Context) (Progress, error) {
	r.solvers = []*Solver{&r.plan.solver}
	for range r.workers() - 1 {
		solver := new(Solver)
		defer solver.Close()
		r.solvers = append(r.solvers, solver)
	}
	r.tracker = newTracker(len(r.solvers))
	r.tracker.expect(r.agenda)
	stop := r.tracker.watch(r.options.Progress)
	err := r.makeReady(ctx)
	if err == nil && len(r.untuned) > 0 {
		r.afterTuning()
		r.tracker.expect(r.agenda)
		err = r.makeReady(ctx)
	}
	stop()
	return r.tracker.read(), err
}

// workers returns how many runs go side by side: as many as were asked for, if they fit.
func (r *runner) workers() int {
	workers := max(1, min(r.options.Jobs, r.Missing))
	var largest int64
	for _, c := range r.Cells {
		if c.Missing > 0 {
			largest = max(largest, c.Bytes)
		}
	}
	if free := sysinfo.FreeBytes(); free >= 0 && workers > 1 && largest > free/int64(workers) {
		workers = max(1, int(free/largest))
		r.plan.notify("Using %d of %d jobs, as no more of the largest run fit in memory.", workers, r.options.Jobs)
	}
	return workers
}

// inOrder sorts runs by size, so that the quick ones come first. On one problem the methods take
// turns seed by seed, which spreads any drift of the machine over them all and lets them share a
// generated instance.
func inOrder(runs []plannedRun) []plannedRun {
	first := map[string]int{}
	for i, j := range slices.Backward(runs) {
		first[j.cell.Problem] = i
	}
	slices.SortStableFunc(runs, func(a, b plannedRun) int {
		return cmp.Or(a.cell.N-b.cell.N, first[a.cell.Problem]-first[b.cell.Problem], cmp.Compare(a.seed(), b.seed()))
	})
	return runs
}

// makeReady makes the runs that are ready, until one ends in an error.
func (r *runner) makeReady(ctx context.Context) error {
	queue := inOrder(r.ready)
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	next := func() (j plannedRun, ok bool) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if ok = len(queue) > 0 && ctx.Err() == nil; ok {
			j, queue = queue[0], queue[1:]
		}
		return j, ok
	}
	var workers sync.WaitGroup
	work := func(worker int) {
		for j, ok := next(); ok; j, ok = next() {
			if err := r.make(ctx, worker, j); err != nil {
				stop(err)
			}
		}
	}
	for worker := 1; worker < len(r.solvers); worker++ {
		workers.Go(func() { work(worker) })
	}
	work(0)
	workers.Wait()
	return context.Cause(ctx)
}

func (r *runner) make(ctx context.Context, worker int, j plannedRun) error {
	task, solver, sideBySide := j.task(), r.solvers[worker], len(r.solvers) > 1
	if sideBySide && task.Threads == 0 {
		task.Threads = 1
	}
	// This comes first, as a device that fails in the run may not open again.
	provenance, err := solver.Provenance(task)
	if err != nil {
		return err
	}
	r.tracker.start(worker, j)
	before := r.company()
	result, err := solver.Solve(ctx, task)
	if err != nil {
		return fmt.Errorf("%s: %w", j.cell.describe(), err)
	}
	rec := &result.Record
	// A scheduler signals a solver's child process along with this one. Its death is then no
	// result, but may be noticed before the signal is.
	if rec.Status == record.Failed && j.cell.startsProgram {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(200 * time.Millisecond):
		}
	}
	if rec.DataSHA256 != "" && !r.plan.dataSums[rec.DataSHA256] {
		return fmt.Errorf("%s changed while the suite was running; run it again", task.Data)
	}
	rec.Key, rec.Provenance = j.key(), provenance.ID
	if sideBySide || before.Between(r.company()) {
		rec.Untimed = cmp.Or(rec.Untimed, "ran side by side with others")
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.writer.Append(rec, provenance); err != nil {
		return err
	}
	r.tracker.finish(worker, rec)
	// Only tuning looks at a record again, so the memory of a long suite stays flat.
	if len(r.untuned) > 0 {
		rec.Trace = nil
		r.runs.Add(rec, provenance)
	}
	return nil
}

func (r *runner) company() folder.Company {
	if r.seat == nil {
		return folder.Company{}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.seat.Look()
}
