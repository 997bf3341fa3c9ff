package bench

import (
	"fmt"
	"maps"
	"slices"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/usage"
)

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
	dealt  mark = 1 << iota // it has been given to a shard
	listed                  // it is counted among the runs
	wanted                  // it is listed, and is to be made
	stale                   // it belongs to a cell that --redo selects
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
		// deal gives a piece of work to the shard whose turn it is, and lists it if that is one of ours.
		deal := func(list func()) {
			shard, before := turn%max(o.Shards, 1)+1, a.Missing
			turn++
			if (o.Shard == 0 || o.Shard == shard) && p.runsHere(c) {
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
		if chosen && p.runsHere(c) {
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

// runsHere is false for an optional cell that this machine's card has no room for, or only imitates.
// On a machine without a card it is true, as that may be submitting for one that has.
func (p *Plan) runsHere(c *cell) bool {
	if c.Optional && c.fitsHere == nil {
		b, err := p.solver.backend(c.task)
		c.fitsHere = new(err != nil || !b.Device().Info().StandIn)
		for point := 0; err == nil && *c.fitsHere && point < len(c.Points); point++ {
			if err := p.solver.Fits(c.taskAt(point, 0, false)); err != nil {
				p.notify("Left out: %v.", err)
				*c.fitsHere = false
			}
		}
	}
	return !c.Optional || *c.fitsHere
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

// listGrid lists a cell's tuning runs. The reported runs can be listed only once those are all stored.
func (a *agenda) listGrid(c *cell) {
	tuned := true
	for point := range c.Points {
		for i := range c.tuning.Len() {
			if a.list(plannedRun{c, int32(point), int32(i), true}) {
				tuned = false
			}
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

func (j plannedRun) describe() string { return fmt.Sprintf("%s, seed %d", j.cell.describe(), j.seed()) }
