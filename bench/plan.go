package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/problems"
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

// cell is a cell of the stored plan with what it takes to run it.
type cell struct {
	folder.Cell
	// task lacks the method and the seed.
	task          Task
	seeds, tuning suite.Seeds
	// bytes is the memory that its largest run needs.
	bytes         int64
	startsProgram bool
	// commands are those by which its runs start programs.
	commands []string
	// ownCode is set if its runs use a program's own method or problem, and onHost if its objective
	// is computed on the host whatever the backend.
	ownCode, onHost bool
	// asked is the backend as the user named it, which may be "auto" or allCards.
	asked string
	// admitted says of an optional cell whether it is run here, once that is known.
	admitted *bool
	// source is the suite's file and line for the method.
	source string
}

// Plan checks every name, option, size and data file of the suite, and runs nothing.
func (s *Suite) Plan(ctx context.Context, o PlanOptions) (*Plan, error) {
	if o.Seeds < 0 || o.Seeds > suite.MaxRuns || o.Threads < 0 || o.Threads > suite.MaxThreads {
		return nil, usage.Errorf("seeds must be from 1 to %d, and threads from 1 to %d", suite.MaxRuns, suite.MaxThreads)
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
	// Counting first makes the refusal of a huge suite quick. Where the problem fixes n, only the
	// least number of seeds is known as yet.
	runs := 0
	for x := range p.crossings {
		if runs += x.runs(cmp.Or(x.n, math.MaxInt)); runs > suite.MaxRuns {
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
		if runs += x.runs(cmp.Or(x.n, c.N)) - x.runs(cmp.Or(x.n, math.MaxInt)); runs > suite.MaxRuns {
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

// crossing is one combination of a suite's lists.
type crossing struct {
	*suite.Experiment
	problem, method *suite.Entry
	n               int
	backend         string
	// optional marks one of the further sizes for a card.
	optional bool
}

// seedsAt returns the seeds of the crossing, if its size is n.
func (c crossing) seedsAt(n int) (seeds, tuning suite.Seeds) {
	if seeds, tuning = c.SeedsAt(n); len(c.method.Specs) == 1 {
		return seeds, suite.Seeds{}
	}
	return seeds, tuning
}

func (c crossing) runs(n int) int {
	seeds, tuning := c.seedsAt(n)
	return len(c.method.Specs) * (seeds.Len() + tuning.Len())
}

// crossings yields the combinations in the order of the tables, with the plan's options applied.
func (p *Plan) crossings(yield func(crossing) bool) {
	for _, e := range p.parsed.Experiments {
		if p.options.Seeds > 0 {
			e.Seeds, e.FewerSeeds = suite.FirstSeeds(p.options.Seeds), nil
		}
		if p.options.Threads > 0 {
			e.Threads = p.options.Threads
		}
		for i := range e.Problems {
			problem := &e.Problems[i]
			sizes := firstGiven(p.options.N, problem.Sizes, e.Sizes)
			required := len(sizes)
			if len(p.options.N)+len(problem.Sizes) == 0 {
				sizes = slices.Concat(sizes, e.GPUSizes)
			}
			for at, n := range sizes {
				for _, backend := range firstGiven(p.options.Backends, e.Backends) {
					if at >= required && !p.isCard(backend) {
						continue
					}
					for j := range e.Methods {
						if !yield(crossing{&e, problem, &e.Methods[j], n, backend, at >= required}) {
							return
						}
					}
				}
			}
		}
	}
}

func (p *Plan) isCard(backend string) bool {
	if backend == "auto" {
		backend, _ = p.solver.backendName(Task{Backend: backend}) // an error comes again with the cell
	}
	return strings.HasPrefix(backend, "cuda")
}

func firstGiven[T any](lists ...[]T) []T {
	return lists[slices.IndexFunc(lists, func(list []T) bool { return len(list) > 0 })]
}

// dataPath returns the data of a crossing's problem. Only a path that the problem's own entry
// gives is passed to a problem that reads none, so that it is refused.
func (p *Plan) dataPath(c crossing) string {
	own, given := c.problem.Data != nil, c.Data
	if own {
		given = c.problem.Data
	}
	switch {
	case c.problem.InData, given != nil && *given == "", !own && !declared(c.problem.Specs[0]).ReadsData:
		return ""
	case p.options.Data != "" || given == nil:
		return p.options.Data
	case filepath.IsAbs(*given):
		return *given
	}
	return filepath.Join(filepath.Dir(p.suite.source), *given)
}

// declared returns the problem of a spec. It is zero for a bad spec, which is refused later.
func declared(spec string) problems.Problem {
	parsed, _ := option.Parse(spec)
	problem, _ := problems.Find(parsed.Name)
	return problem
}

// newCell checks a crossing, and returns its cell without the keys.
func (p *Plan) newCell(x crossing) (*cell, error) {
	settings := x.Settings(x.problem, x.method)
	c := &cell{source: x.method.Place, asked: x.backend, task: Task{
		Problem: x.problem.Specs[0], N: x.n, Data: p.dataPath(x), Backend: x.backend, Threads: x.Threads,
		Limits: settings.Limits, TracePoints: settings.TracePoints, SkipCurvature: settings.SkipCurvature,
	}}
	if c.Optional = x.optional; x.backend == allCards {
		c.task.Backend = "cuda" // so a key does not depend on the card that takes the run
	}
	var err error
	if c.task.Backend, err = p.solver.backendName(c.task); err != nil {
		return nil, err
	}
	for i, spec := range x.method.Specs {
		c.Points = append(c.Points, folder.Point{Spec: spec})
		j, err := p.checkPoint(c.taskAt(i, 0, false), x)
		if err != nil {
			return nil, err
		}
		c.Place = folder.Place{Experiment: x.Name, Problem: x.problem.Label, N: j.checked.N, Backend: j.checked.Backend, Method: x.method.Label}
		c.bytes, c.startsProgram = max(c.bytes, j.checked.Bytes), j.checked.StartsProgram
		c.ownCode, c.onHost = c.ownCode || j.program != "", j.instance.OnHost
		c.commands = append(c.commands, j.commands...)
	}
	c.seeds, c.tuning = x.seedsAt(cmp.Or(x.n, c.N))
	return c, nil
}

// checkPoint checks a task, and blames a fault on the line that is its cause.
func (p *Plan) checkPoint(task Task, x crossing) (*job, error) {
	method := &job{Task: task}
	if err := findMethod(method); err != nil {
		return nil, fmt.Errorf("%s: %w", x.method.Place, err)
	}
	const needsLeave = "%s: %s %q starts another program; pass --allow-exec if you trust this suite"
	if method.checked.StartsProgram && !p.options.AllowExec {
		return nil, usage.Errorf(needsLeave, x.method.Place, "method", task.Method)
	}
	// This comes before the check, in which such a problem asks its program for the size.
	if declared(task.Problem).StartsProgram && !p.options.AllowExec {
		return nil, usage.Errorf(needsLeave, x.problem.Place, "problem", task.Problem)
	}
	j, err := p.solver.prepare(task)
	if err != nil {
		return nil, refusal{x.problem.Place, err}
	}
	if j.checked.DataSHA256 != "" {
		p.dataSums[j.checked.DataSHA256] = true
	}
	return j, nil
}

func (p *Plan) addKeys(ctx context.Context, c *cell) (err error) {
	if c.tuning.Len() > 0 {
		if seed, shared := c.seeds.Shares(c.tuning); shared {
			return usage.Errorf("%s: seed %d would both tune and be reported; set tuning-seeds apart from seeds", c.source, seed)
		}
	}
	for i := range c.Points {
		if c.Points[i].Tuning, err = p.keys(ctx, c, i, true); err != nil {
			return err
		}
		if c.Points[i].Reported, err = p.keys(ctx, c, i, false); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) keys(ctx context.Context, c *cell, point int, tuning bool) ([]folder.Key, error) {
	seeds := c.seeds
	if tuning {
		seeds = c.tuning
	}
	keys := slices.Grow([]folder.Key(nil), seeds.Len())
	for i := range seeds.Len() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		checked, err := p.solver.Check(c.taskAt(point, seeds.At(i), tuning))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.source, err)
		}
		keys = append(keys, folder.KeyOf(checked.Key))
	}
	return keys, nil
}

// taskAt returns one of the cell's tasks. A tuning run skips what the choice does not look at.
func (c *cell) taskAt(point int, seed uint64, tuning bool) Task {
	task := c.task
	task.Method, task.Seed = c.Points[point].Spec, seed
	if tuning {
		task.TracePoints, task.SkipCurvature = 0, task.SkipCurvature || task.Limits.Target != nil
	}
	return task
}
