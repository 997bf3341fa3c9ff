package bench

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/usage"
)

// Survey compares a plan with what a folder holds.
type Survey struct {
	// Cells are in the order of the tables.
	Cells []CellSurvey
	// Runs counts the runs of the plan or shard, and Missing those still to be made. A run that
	// two cells share counts once, for the first.
	Runs, Missing int
	// OtherCode counts the missing runs that are stored, but by another version of the code.
	OtherCode int
	// MissingShards lists the shards with missing runs, counting from 1.
	MissingShards []int
	// Threads is the most that any run asks for, and is zero if all take every core.
	Threads int
	// Time is the sum of the cells' times. TimeIsLeast is set if that of some is unknown, or is
	// only known to be more.
	Time        time.Duration
	TimeIsLeast bool
}

// CellSurvey is the part of a Survey for one method on one problem, size and backend.
type CellSurvey struct {
	Experiment, Problem, Method, Backend string
	N, Runs, Missing                     int
	// Bytes is the memory that one run needs.
	Bytes int64
	// Time is roughly what its missing runs take one after another, or zero if that is unknown.
	// Only Plan.Estimate sets it.
	Time time.Duration
}

// Survey tells what Run would do. It writes nothing, and dir need not exist. If o has Shards and
// no Shard, it covers them all.
func (p *Plan) Survey(dir string, o RunOptions) (Survey, error) {
	a, err := p.agenda(dir, o)
	if err != nil {
		return Survey{}, err
	}
	return a.Survey, nil
}

// plannedRun is a run that is to be made.
type plannedRun struct {
	cell *cell
	// point and index say where in the cell it stands.
	point, index int32
	tuning       bool
}

func (j plannedRun) key() folder.Key {
	if j.tuning {
		return j.cell.Points[j.point].Tuning[j.index]
	}
	return j.cell.Points[j.point].Reported[j.index]
}

func (j plannedRun) seed() uint64 {
	if j.tuning {
		return j.cell.tuning.At(int(j.index))
	}
	return j.cell.seeds.At(int(j.index))
}

func (j plannedRun) task() Task { return j.cell.taskAt(int(j.point), j.seed(), j.tuning) }

// agenda is the work that is left of a plan or shard.
type agenda struct {
	Survey
	// cells are those of the survey.
	cells   []*cell
	options RunOptions
	stored  *folder.Plan
	runs    *folder.Runs
	// ready can run now, and the reported runs of the untuned cells must wait for tuning.
	ready   []plannedRun
	untuned []*cell
	// withdrawn has the stored runs that are to count no more.
	withdrawn []folder.Key
	// marks go by the index of a key.
	marks []mark
}

// mark says how far the agenda has come with a key.
type mark uint8

const (
	dealt  mark = 1 << iota // to a shard
	listed                  // counted among the runs
	wanted                  // and is to be made
	stale                   // a cell that is redone has it
)

// agenda deals the plan's work out to the shards in turn, so that the split does not depend on
// what has been done. A grid stays whole, so that no shard waits for another.
func (p *Plan) agenda(dir string, o RunOptions) (*agenda, error) {
	if o.Shard < 0 || o.Shard > o.Shards {
		return nil, usage.Errorf("there is no shard %d of %d", o.Shard, o.Shards)
	}
	if o.Jobs > suite.MaxThreads {
		return nil, usage.Errorf("%d jobs are above the limit of %d", o.Jobs, suite.MaxThreads)
	}
	only, err := p.selection("--only", o.Only)
	if err != nil {
		return nil, err
	}
	a := &agenda{options: o, stored: p.stored(dir, o.AnyCode)}
	redo, err := p.selection("--redo", o.Redo, "failed", "untimed")
	if err != nil {
		return nil, err
	}
	if a.runs, err = folder.ReadRuns(dir, a.stored); err != nil {
		return nil, err
	}
	a.marks = make([]mark, a.runs.Len())
	for _, c := range p.cells {
		if len(o.Redo) > 0 && redo.has(c) && only.has(c) {
			a.markStale(c)
		}
	}
	missingShards, turn := map[int]bool{}, 0
	for _, c := range p.cells {
		chosen, runs, missing := only.has(c), a.Runs, a.Missing
		deal := func(list func()) {
			shard, before := turn%max(o.Shards, 1)+1, a.Missing
			if turn++; (o.Shard == 0 || o.Shard == shard) && p.admits(c) {
				list()
			}
			if a.Missing > before {
				missingShards[shard] = true
			}
		}
		switch {
		case !chosen:
		case len(c.Points) > 1:
			deal(func() { a.listGrid(c) })
		default:
			for i, key := range c.Points[0].Reported {
				if m := &a.marks[a.runs.Index(key)]; *m&dealt == 0 {
					*m |= dealt
					deal(func() { a.list(plannedRun{cell: c, index: int32(i)}) })
				}
			}
		}
		if chosen && p.admits(c) {
			a.Threads, a.cells = max(a.Threads, c.task.Threads), append(a.cells, c)
			a.Cells = append(a.Cells, CellSurvey{
				Experiment: c.Experiment, Problem: c.Problem, Method: c.Method, Backend: c.Backend, N: c.N,
				Runs: a.Runs - runs, Missing: a.Missing - missing, Bytes: c.bytes,
			})
		}
	}
	a.MissingShards = slices.Sorted(maps.Keys(missingShards))
	return a, a.runs.Release()
}

// admits is false for an optional cell that this machine's card has no room for, or only imitates.
// A machine without a card admits it, as it may be submitting for one that has.
func (p *Plan) admits(c *cell) bool {
	if c.Optional && c.admitted == nil {
		b, err := p.solver.backend(c.task)
		c.admitted = new(err != nil || !b.Device().Info().StandIn)
		for point := 0; err == nil && *c.admitted && point < len(c.Points); point++ {
			if err := p.solver.Fits(c.taskAt(point, 0, false)); err != nil {
				p.notify("Left out: %v.", err)
				*c.admitted = false
			}
		}
	}
	return !c.Optional || *c.admitted
}

func (a *agenda) markStale(c *cell) {
	for _, point := range c.Points {
		for _, key := range slices.Concat(point.Tuning, point.Reported) {
			a.marks[a.runs.Index(key)] |= stale
		}
	}
}

// withdraw reports whether a key's stored run is to count no more, and notes it if so.
func (a *agenda) withdraw(key folder.Key) bool {
	at := a.runs.Index(key)
	state := a.runs.State(at)
	if state.Is(folder.Absent) || a.marks[at]&stale == 0 && (!a.options.RedoFailed || !state.Is(folder.Failed)) {
		return false
	}
	a.withdrawn = append(a.withdrawn, key)
	return true
}

// list counts a run, and reports whether it is still to be made.
func (a *agenda) list(j plannedRun) bool {
	at := a.runs.Index(j.key())
	m, state := &a.marks[at], a.runs.State(at)
	if *m&listed != 0 {
		return *m&wanted != 0
	}
	*m |= listed
	a.Runs++
	if state == folder.Absent|folder.OtherCode {
		a.OtherCode++
	}
	if a.withdraw(j.key()) || state.Is(folder.Absent|folder.Provisional) || a.options.RedoUntimed && state.Is(folder.Untimed) {
		*m |= wanted
		a.Missing++
		a.ready = append(a.ready, j)
	}
	return *m&wanted != 0
}

func (a *agenda) listGrid(c *cell) {
	tuned := true
	for point := range c.Points {
		for i := range c.tuning.Len() {
			tuned = !a.list(plannedRun{c, int32(point), int32(i), true}) && tuned
		}
	}
	if tuned {
		a.listChosen(c)
		return
	}
	for _, point := range c.Points { // any may be chosen
		for _, key := range point.Reported {
			a.withdraw(key)
		}
	}
	a.untuned = append(a.untuned, c)
	a.Runs += c.seeds.Len()
	a.Missing += c.seeds.Len()
}

func (a *agenda) listChosen(c *cell) {
	point, _ := c.Choice(a.runs)
	for i := range c.seeds.Len() {
		a.list(plannedRun{cell: c, point: int32(point), index: int32(i)})
	}
}

// afterTuning replaces the ready runs, which must have been made, by those that waited for them.
func (a *agenda) afterTuning() error {
	a.ready = nil
	for _, c := range a.untuned {
		a.Runs -= c.seeds.Len()
		a.Missing -= c.seeds.Len()
		a.listChosen(c)
	}
	a.untuned = nil
	return a.runs.Release()
}

// Fits refuses the plan if a run that Run would make cannot fit in this machine's memory.
func (p *Plan) Fits(dir string, o RunOptions) error {
	a, err := p.agenda(dir, o)
	if err != nil {
		return err
	}
	return p.fits(a)
}

func (p *Plan) fits(a *agenda) error {
	for i, c := range a.cells {
		for point := 0; point < len(c.Points) && a.Cells[i].Missing > 0; point++ {
			if err := p.solver.Fits(c.taskAt(point, 0, false)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j plannedRun) describe() string { return fmt.Sprintf("%s, seed %d", j.cell.describe(), j.seed()) }

func (c *cell) describe() string { return fmt.Sprintf("%s on %s, n=%d", c.Method, c.Problem, c.N) }
