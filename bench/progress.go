package bench

import (
	"sync"
	"time"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/record"
)

// Progress is the state of a plan's runs.
type Progress struct {
	// Made counts the runs made so far, out of Total. Reused ones were stored already.
	Made, Total, Reused int
	// Failed and Untimed count such runs among those made.
	Failed, Untimed int
	// Current describes a run in progress, if there is one.
	Current string
	// Elapsed is the time since the first run began. Left is an estimate of the rest, and is
	// zero while there is none.
	Elapsed, Left time.Duration
}

// tracker keeps the Progress. It takes the time of a run to be proportional to its weight, at the
// pace that its method showed on its problem at the latest size.
type tracker struct {
	mu       sync.Mutex
	progress Progress
	began    time.Time
	paces    map[folder.Place]*pace
	overall  pace
	running  []inFlight // by worker
}

type pace struct {
	n               int
	seconds, weight float64 // of the runs made at size n
	left            float64 // the weight of the runs to come
}

type inFlight struct {
	plannedRun
	began time.Time
}

// weight is the size plus the overhead of an iteration, in elements.
func weight(n int) float64 { return float64(n) + 500 }

func newTracker() *tracker {
	return &tracker{began: time.Now(), paces: map[folder.Place]*pace{}, running: make([]inFlight, 1)}
}

func (t *tracker) paceOf(c *cell) *pace {
	series := c.series()
	if t.paces[series] == nil {
		t.paces[series] = new(pace)
	}
	return t.paces[series]
}

// expect adds what is left of the agenda. No run may be in progress.
func (t *tracker) expect(a *agenda) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.progress.Total, t.progress.Reused = a.Missing, a.Runs-a.Missing
	for _, p := range t.paces {
		p.left = 0
	}
	for _, j := range a.ready {
		t.paceOf(j.cell).left += weight(j.cell.N)
	}
	for _, c := range a.untuned {
		t.paceOf(c).left += weight(c.N) * float64(c.seeds.Len())
	}
}

// setWorkers says how many runs go side by side from now on. None may be in progress.
func (t *tracker) setWorkers(workers int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.running = make([]inFlight, workers)
}

func (t *tracker) start(worker int, j plannedRun) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.running[worker] = inFlight{j, time.Now()}
}

func (t *tracker) finish(worker int, rec *record.Record) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c, seconds := t.running[worker].cell, time.Since(t.running[worker].began).Seconds()
	t.running[worker] = inFlight{}
	for _, p := range []*pace{t.paceOf(c), &t.overall} {
		if p.n != c.N {
			p.n, p.seconds, p.weight = c.N, 0, 0
		}
		p.seconds += seconds
		p.weight += weight(c.N)
		p.left -= weight(c.N)
	}
	t.progress.Made++
	if rec.Status == record.Failed {
		t.progress.Failed++
	}
	if rec.Untimed != "" {
		t.progress.Untimed++
	}
}

func (t *tracker) read() Progress {
	t.mu.Lock()
	defer t.mu.Unlock()
	progress := t.progress
	progress.Elapsed = time.Since(t.began)
	perWeight := func(p *pace) float64 {
		if p.weight == 0 {
			p = &t.overall
		}
		return p.seconds / max(p.weight, 1)
	}
	var left float64
	for _, p := range t.paces {
		left += p.left * perWeight(p)
	}
	for _, a := range t.running {
		if a.cell != nil {
			progress.Current = a.describe()
			left -= min(time.Since(a.began).Seconds(), weight(a.cell.N)*perWeight(t.paceOf(a.cell)))
		}
	}
	const year = 365 * 24 * 3600
	progress.Left = time.Duration(min(max(left, 0)/float64(len(t.running)), year) * float64(time.Second))
	return progress
}

// watch shows the progress now, then regularly, and once more when it is stopped.
func (t *tracker) watch(show func(Progress)) (stop func()) {
	if show == nil || t.read().Total == 0 {
		return func() {}
	}
	show(t.read())
	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for tick := time.Tick(250 * time.Millisecond); ; show(t.read()) {
			select {
			case <-tick:
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		watcher.Wait()
		show(t.read())
	}
}
