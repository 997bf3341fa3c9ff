package bench

import (
	"time"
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
