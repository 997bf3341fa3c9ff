package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/usage"
)

// PlanOptions replace a suite's own values wherever they stand. A zero field replaces nothing.
type PlanOptions struct {
	N []int
	// Seeds asks for the seeds from 1 to Seeds, at every size.
	Seeds    int
	Backends []string
	Threads  int
	// Data goes to every problem that reads data, unless the suite gives it an empty path. It is also
	// the folder that "{data}" stands for in the path of a problem.
	Data string
	// AllowExec permits methods and problems that start other programs.
	AllowExec bool
	// Frozen is a path that Plan.Freeze returned. The problems that are files are read from its copies.
	Frozen string
	// Notify, if set, is told what a user would wonder at while the plan is made or run.
	Notify func(message string)
}

// Plan is the checked list of a suite's runs. It serves one goroutine, and must be closed.
type Plan struct {
	suite   *Suite
	options PlanOptions
	solver  Solver
	// parsed is the suite with an entry for each of its files.
	parsed *suite.Suite
	files  suite.Files
	skips  skips
	cells  []*cell
	// dataSums has the checksums of the data and the problems' files that the plan reads.
	dataSums map[string]bool
}

// Plan checks every name, option, size and data file of the suite, and runs nothing.
func (s *Suite) Plan(ctx context.Context, o PlanOptions) (*Plan, error) {
	if o.Seeds < 0 || o.Seeds > suite.MaxRuns {
		return nil, usage.Errorf("%d seeds: want 1 to %d", o.Seeds, suite.MaxRuns)
	}
	if o.Threads < 0 || o.Threads > suite.MaxThreads {
		return nil, usage.Errorf("%d threads: want 1 to %d", o.Threads, suite.MaxThreads)
	}
	p := &Plan{suite: s, options: o, solver: Solver{Notify: o.Notify}, dataSums: map[string]bool{}}
	if err := p.build(ctx); err != nil {
		_ = p.Close()
		return nil, err
	}
	return p, nil
}

// Close releases the data and the devices that the plan holds.
func (p *Plan) Close() error { return p.solver.Close() }

func (p *Plan) notify(format string, args ...any) {
	if p.options.Notify != nil {
		p.options.Notify(fmt.Sprintf(format, args...))
	}
}

func (p *Plan) build(ctx context.Context) (err error) {
	finder := suite.Finder{Dir: filepath.Dir(p.suite.source), Data: p.options.Data, Frozen: p.options.Frozen != ""}
	if finder.Copies, err = suite.ReadCopies(cmp.Or(p.options.Frozen, p.suite.source)); err != nil {
		return err
	}
	if p.parsed, p.files, err = finder.Expand(p.suite.parsed); err != nil {
		return err
	}
	// Counting first makes the refusal of a huge suite quick. Where the problem fixes n, the
	// count assumes the fewest seeds, and is corrected once n is known.
	runs := 0
	for x := range p.crossings {
		runs += x.runs(math.MaxInt)
		if runs > suite.MaxRuns {
			return p.tooManyRuns()
		}
	}
	seen := map[folder.Place]bool{}
	for x := range p.crossings {
		c, err := p.newCellOrSkip(x)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		} else if c == nil {
			continue
		}
		runs += x.runs(c.N) - x.runs(math.MaxInt)
		if runs > suite.MaxRuns {
			return p.tooManyRuns()
		}
		// Two sizes or backends, such as auto and cpu, may turn out to be one.
		if seen[c.Place] {
			continue
		}
		if err := p.addKeys(ctx, c); err != nil {
			return err
		}
		seen[c.Place], p.cells = true, append(p.cells, c)
	}
	if len(p.cells) == 0 {
		return usage.Errorf("every problem of %s was refused, the first being %s", p.suite.source, p.skips.list[0])
	}
	if len(p.skips.list) > 0 {
		p.notify("%s", p.skips.summary())
	}
	if p.options.Data != "" && !p.files.InData() && !slices.ContainsFunc(p.cells, func(c *cell) bool { return c.task.Data != "" }) {
		return usage.Errorf("no problem of %s reads the data in %s", p.suite.source, p.options.Data)
	}
	return nil
}

func (p *Plan) tooManyRuns() error {
	return usage.Errorf("%s has more than the limit of %d runs; split it, or use fewer seeds or smaller grids", p.suite.source, suite.MaxRuns)
}
