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

func (m *tracker) paceOf(c *cell) *pace {
	series := c.series()
	if m.paces[series] == nil {
		m.paces[series] = new(pace)
	}
	return m.paces[series]
}

// expect adds what is left of the agenda. No run may be in progress.
func (m *tracker) expect(a *agenda) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.progress.Total, m.progress.Reused = a.Missing, a.Runs-a.Missing
	for _, p := range m.paces {
		p.left = 0
	}
	for _, j := range a.ready {
		m.paceOf(j.cell).left += weight(j.cell.N)
	}
	for _, c := range a.untuned {
		m.paceOf(c).left += weight(c.N) * float64(c.seeds.Len())
	}
}

// employ says how many runs go side by side from now on. None may be in progress.
func (m *tracker) employ(workers int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.running = make([]inFlight, workers)
}

func (m *tracker) start(worker int, j plannedRun) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.running[worker] = inFlight{j, time.Now()}
}

func (m *tracker) finish(worker int, rec *record.Record) {
	m.mu.Lock()
	defer m.mu.Unlock()
	c, seconds := m.running[worker].cell, time.Since(m.running[worker].began).Seconds()
	m.running[worker] = inFlight{}
	for _, p := range []*pace{m.paceOf(c), &m.overall} {
		if p.n != c.N {
			p.n, p.seconds, p.weight = c.N, 0, 0
		}
		p.seconds += seconds
		p.weight += weight(c.N)
		p.left -= weight(c.N)
	}
	m.progress.Made++
	if rec.Status == record.Failed {
		m.progress.Failed++
	}
	if rec.Untimed != "" {
		m.progress.Untimed++
	}
}

func (m *tracker) read() Progress {
	m.mu.Lock()
	defer m.mu.Unlock()
	progress := m.progress
	progress.Elapsed = time.Since(m.began)
	perWeight := func(p *pace) float64 {
		if p.weight == 0 {
			p = &m.overall
		}
		return p.seconds / max(p.weight, 1)
	}
	var left float64
	for _, p := range m.paces {
		left += p.left * perWeight(p)
	}
	for _, a := range m.running {
		if a.cell != nil {
			progress.Current = a.describe()
			left -= min(time.Since(a.began).Seconds(), weight(a.cell.N)*perWeight(m.paceOf(a.cell)))
		}
	}
	const year = 365 * 24 * 3600
	progress.Left = time.Duration(min(max(left, 0)/float64(len(m.running)), year) * float64(time.Second))
	return progress
}

// watch shows the progress now, then regularly, and once more when it is stopped.
func (m *tracker) watch(show func(Progress)) (stop func()) {
	if show == nil || m.read().Total == 0 {
		return func() {}
	}
	show(m.read())
	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for tick := time.Tick(250 * time.Millisecond); ; show(m.read()) {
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
		show(m.read())
	}
}

// series is the cell's place without its size.
func (c *cell) series() folder.Place {
	series := c.Place
	series.N = 0
	return series
}
