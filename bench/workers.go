package bench

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"example.com/saddlebench/backends/cuda"
	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/internal/sysinfo"
)

// manner is how runs share the machine.
type manner int

const (
	asJobs  manner = iota // side by side on the host, and so untimed
	onCards               // one on each card
	alone
)

// batch is a list of runs that are made in one manner.
type batch struct {
	manner
	runs []plannedRun
}

func (r *runner) mannerOf(c *cell) manner {
	switch onCard := r.plan.isCard(c.Backend); {
	case !onCard && r.options.Jobs > 1:
		return asJobs
	case c.asked == allCards && !c.onHost && !c.startsProgram: // the others would compete for the host
		return onCards
	}
	return alone
}

// batches groups the runs by manner, and keeps their order within each.
func (r *runner) batches(runs []plannedRun) (batches []batch) {
	slices.SortStableFunc(runs, func(a, b plannedRun) int { return int(r.mannerOf(a.cell) - r.mannerOf(b.cell)) })
	for len(runs) > 0 {
		manner, end := r.mannerOf(runs[0].cell), 1
		for end < len(runs) && r.mannerOf(runs[end].cell) == manner {
			end++
		}
		batches, runs = append(batches, batch{manner, runs[:end]}), runs[end:]
	}
	return batches
}

// worker makes runs one after another.
type worker struct {
	number int
	solver *Solver
	flight *folder.Flight
	// card is the backend that it uses in place of "cuda", if any.
	card              string
	alone, sharesHost bool
}

// adapt returns a task as this worker runs it.
func (w *worker) adapt(task Task) Task {
	if w.sharesHost && task.Threads == 0 {
		task.Threads = 1
	}
	if w.card != "" {
		task.Backend = w.card
	}
	return task
}

// openWorkers returns the workers for a batch. They must be closed, even after an error.
func (r *runner) openWorkers(b batch) (workers []*worker, err error) {
	count := 1
	switch b.manner {
	case asJobs:
		count = r.jobs(b.runs)
	case onCards:
		if count, err = r.cards(); err != nil {
			return nil, err
		}
	}
	count = min(count, len(b.runs))
	for number := range count {
		w := &worker{number: number, solver: &r.plan.solver, alone: count == 1, sharesHost: count > 1 && b.manner == asJobs}
		if number > 0 {
			w.solver = &Solver{commands: maps.Clone(r.plan.solver.commands)}
		}
		if b.manner == onCards {
			w.card = fmt.Sprint("cuda:", number)
		}
		if w.flight, err = folder.NewFlight(r.dir, Version()); err != nil {
			return workers, err
		}
		workers = append(workers, w)
	}
	if b.manner == onCards {
		err = r.compareCards(workers, b.runs[0].task())
	}
	return workers, err
}

func (r *runner) closeWorkers(workers []*worker) {
	for _, w := range workers {
		w.flight.End()
		if w.number > 0 {
			_ = w.solver.Close() // its runs are stored, with any fault that they met
		}
	}
}

// jobs returns how many runs go side by side on the host: as many as were asked for, if they fit.
func (r *runner) jobs(runs []plannedRun) int {
	asked := min(r.options.Jobs, len(runs))
	var largest, data int64
	for _, j := range runs {
		largest = max(largest, j.cell.bytes)
	}
	if slices.ContainsFunc(runs, func(j plannedRun) bool { return j.cell.task.Data != "" }) {
		data = liveHeap() // the plan has loaded the data, which are then most of it
	}
	jobs := jobsThatFit(asked, largest, data, sysinfo.FreeBytes())
	if jobs < asked {
		r.plan.notify("Using %d of %d jobs, as no more of the largest run fit in memory.", jobs, r.options.Jobs)
	}
	return jobs
}

// jobsThatFit allows each job the bytes of a run, and each but the first its own copy of the data.
// Free is negative if it is unknown.
func jobsThatFit(asked int, run, data, free int64) int {
	if free < 0 {
		return asked
	}
	return int(min(int64(asked), max(1, (free+data)/max(1, run+data))))
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// cards returns how many cards work at once. Each needs a core to feed it, or its timings suffer.
func (r *runner) cards() (int, error) {
	cards, err := cuda.Cards()
	if cores := runtime.GOMAXPROCS(0); cards > cores {
		r.plan.notify("Using %d of %d cards, as each needs a core of its own to be timed properly.", cores, cards)
		return cores, err
	}
	return cards, err
}

// compareCards opens the workers' cards, and warns if they are not all alike.
func (r *runner) compareCards(workers []*worker, task Task) error {
	models := map[string]bool{}
	for _, w := range workers {
		provenance, err := w.solver.Provenance(w.adapt(task))
		if err != nil {
			return err
		}
		models[provenance.GPU] = true
	}
	if len(models) > 1 {
		r.plan.notify("The cards differ: %s. Tables keep their seconds apart, so each has only some of the seeds; name one card for whole columns.",
			strings.Join(slices.Sorted(maps.Keys(models)), ", "))
	}
	return nil
}
