package bench

import (
	"fmt"
	"maps"
	"slices"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/bench/record"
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
}

// CellSurvey is the part of a Survey for one method on one problem, size and backend.
type CellSurvey struct {
	Experiment, Problem, Method, Backend string
	N, Runs, Missing                     int
	// Bytes is the memory that one run needs.
	Bytes int64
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
	point, index int
	tuning       bool
}

func (j plannedRun) key() string {
	if j.tuning {
		return j.cell.Points[j.point].Tuning[j.index]
	}
	return j.cell.Points[j.point].Reported[j.index]
}

func (j plannedRun) seed() uint64 {
	if j.tuning {
		return j.cell.tuning.At(j.index)
	}
	return j.cell.seeds.At(j.index)
}

func (j plannedRun) task() Task { return j.cell.taskAt(j.point, j.seed(), j.tuning) }

// agenda is the work that is left of a plan or shard.
type agenda struct {
	Survey
	options RunOptions
	stored  *folder.Plan
	runs    *folder.Runs
	// ready can run now, and the reported runs of the untuned cells must wait for tuning.
	ready   []plannedRun
	untuned []*cell
	// listed has the keys that have been counted, and whether each is to be made.
	listed map[string]bool
}

// agenda deals the plan's work out to the shards in turn, so that the split does not depend on
// what has been done. A grid stays whole, so that no shard waits for another.
func (p *Plan) agenda(dir string, o RunOptions) (*agenda, error) {
	if o.Shard < 0 || o.Shard > o.Shards {
		return nil, usage.Errorf("there is no shard %d of %d", o.Shard, o.Shards)
	}
	if o.Jobs > suite.MaxThreads {
		return nil, usage.Errorf("%d jobs are above the limit of %d", o.Jobs, suite.MaxThreads)
	}
	a := &agenda{options: o, stored: p.stored(dir, o.AnyCode), listed: map[string]bool{}}
	var err error
	if a.runs, err = folder.ReadRuns(dir, a.stored); err != nil {
		return nil, err
	}
	dealt, missingShards, turn := map[string]bool{}, map[int]bool{}, 0
	deal := func(list func()) {
		shard, before := turn%max(o.Shards, 1)+1, a.Missing
		if turn++; o.Shard == 0 || o.Shard == shard {
			list()
		}
		if a.Missing > before {
			missingShards[shard] = true
		}
	}
	for _, c := range p.cells {
		a.Threads = max(a.Threads, c.task.Threads)
		runs, missing := a.Runs, a.Missing
		if len(c.Points) > 1 {
			deal(func() { a.listGrid(c) })
		} else {
			for i, key := range c.Points[0].Reported {
				if !dealt[key] {
					dealt[key] = true
					deal(func() { a.list(plannedRun{cell: c, index: i}) })
				}
			}
		}
		a.Cells = append(a.Cells, CellSurvey{c.Experiment, c.Problem, c.Method, c.Backend, c.N, a.Runs - runs, a.Missing - missing, c.bytes})
	}
	a.MissingShards = slices.Sorted(maps.Keys(missingShards))
	return a, nil
}

// list counts a run, and reports whether it is still to be made.
func (a *agenda) list(j plannedRun) bool {
	key := j.key()
	if wanted, listed := a.listed[key]; listed {
		return wanted
	}
	rec := a.runs.Get(key)
	wanted := rec == nil || a.options.RedoFailed && rec.Status == record.Failed || a.options.RedoUntimed && rec.Untimed != ""
	a.listed[key] = wanted
	a.Runs++
	if wanted {
		a.Missing++
		a.ready = append(a.ready, j)
	}
	if a.runs.OfOtherCode(key) {
		a.OtherCode++
	}
	return wanted
}

func (a *agenda) listGrid(c *cell) {
	tuned := true
	for point := range c.Points {
		for i := range c.tuning.Len() {
			tuned = !a.list(plannedRun{c, point, i, true}) && tuned
		}
	}
	if tuned {
		a.listChosen(c)
		return
	}
	a.untuned = append(a.untuned, c)
	a.Runs += c.seeds.Len()
	a.Missing += c.seeds.Len()
}

func (a *agenda) listChosen(c *cell) {
	point, _ := c.Choice(a.runs)
	for i := range c.seeds.Len() {
		a.list(plannedRun{cell: c, point: point, index: i})
	}
}

// afterTuning replaces the ready runs, which must have been made, by those that waited for them.
func (a *agenda) afterTuning() {
	a.ready = nil
	for _, c := range a.untuned {
		a.Runs -= c.seeds.Len()
		a.Missing -= c.seeds.Len()
		a.listChosen(c)
	}
	a.untuned = nil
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
	for i, c := range p.cells {
		for point := 0; point < len(c.Points) && a.Cells[i].Missing > 0; point++ {
			if err := p.solver.Fits(c.taskAt(point, 0, false)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *cell) describe() string { return fmt.Sprintf("%s on %s, n=%d", c.Method, c.Problem, c.N) }
