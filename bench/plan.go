package bench

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/source"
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
	// Data goes to every problem that reads data, unless the suite gives it an empty path.
	Data string
	// AllowExec permits methods that start other programs.
	AllowExec bool
	// Notify, if set, is told what a user would wonder at while the plan is made or run.
	Notify func(message string)
}

// Plan is the checked list of a suite's runs. It serves one goroutine, and must be closed.
type Plan struct {
	suite   *Suite
	options PlanOptions
	solver  Solver
	cells   []*cell
	// dataSums has the checksums of the data that the plan reads.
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

func (p *Plan) build(ctx context.Context) error {
	// Counting first makes the refusal of a huge suite quick.
	runs := 0
	for c := range p.crossings {
		seeds, tuning := c.seeds()
		if runs += len(c.method.Specs) * (seeds.Len() + tuning.Len()); runs > suite.MaxRuns {
			return usage.Errorf("%s has more than the limit of %d runs; split it, or use fewer seeds or smaller grids", p.suite.source, suite.MaxRuns)
		}
	}
	seen := map[folder.Place]bool{}
	for crossing := range p.crossings {
		c, err := p.newCell(ctx, crossing)
		if err != nil {
			return err
		}
		// Two sizes or backends, such as auto and cpu, may turn out to be one.
		if !seen[c.Place] {
			seen[c.Place] = true
			p.cells = append(p.cells, c)
		}
	}
	if p.options.Data != "" && len(p.dataSums) == 0 {
		return usage.Errorf("no problem of %s reads the data in %s", p.suite.source, p.options.Data)
	}
	return nil
}

// crossing is one combination of a suite's lists.
type crossing struct {
	*suite.Experiment
	problem, method *suite.Entry
	n               int
	backend         string
}

func (c crossing) seeds() (seeds, tuning suite.Seeds) {
	if seeds, tuning = c.SeedsAt(c.n); len(c.method.Specs) == 1 {
		return seeds, suite.Seeds{}
	}
	return seeds, tuning
}

// crossings yields the combinations in the order of the tables, with the plan's options applied.
func (p *Plan) crossings(yield func(crossing) bool) {
	for _, e := range p.suite.parsed.Experiments {
		if p.options.Seeds > 0 {
			e.Seeds, e.FewerSeeds = suite.FirstSeeds(p.options.Seeds), nil
		}
		if p.options.Threads > 0 {
			e.Threads = p.options.Threads
		}
		for i := range e.Problems {
			problem := &e.Problems[i]
			for _, n := range firstGiven(p.options.N, problem.Sizes, e.Sizes) {
				for _, backend := range firstGiven(p.options.Backends, e.Backends) {
					for j := range e.Methods {
						if !yield(crossing{&e, problem, &e.Methods[j], n, backend}) {
							return
						}
					}
				}
			}
		}
	}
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
	case given != nil && *given == "", !own && !readsData(c.problem.Specs[0]):
		return ""
	case p.options.Data != "" || given == nil:
		return p.options.Data
	case filepath.IsAbs(*given):
		return *given
	}
	return filepath.Join(filepath.Dir(p.suite.source), *given)
}

// readsData is false for a bad spec, which is refused later.
func readsData(spec string) bool {
	parsed, _ := option.Parse(spec)
	problem, _ := problems.Find(parsed.Name)
	return problem.ReadsData
}

func (p *Plan) newCell(ctx context.Context, x crossing) (*cell, error) {
	settings := x.Settings(x.problem, x.method)
	c := &cell{source: x.method.Place, task: Task{
		Problem: x.problem.Specs[0], N: x.n, Data: p.dataPath(x), Backend: x.backend, Threads: x.Threads,
		Limits: settings.Limits, TracePoints: settings.TracePoints, SkipCurvature: settings.SkipCurvature,
	}}
	for _, spec := range x.method.Specs {
		c.Points = append(c.Points, folder.Point{Spec: spec})
	}
	for i := range c.Points {
		checked, err := p.checkPoint(c.taskAt(i, 0, false), x)
		if err != nil {
			return nil, err
		}
		c.Place = folder.Place{Experiment: x.Name, Problem: x.problem.Label, N: checked.N, Backend: checked.Backend, Method: x.method.Label}
		c.bytes, c.startsProgram = max(c.bytes, checked.Bytes), checked.StartsProgram
	}
	c.seeds, c.tuning = x.seeds()
	if c.tuning.Len() > 0 {
		if seed, shared := c.seeds.Shares(c.tuning); shared {
			return nil, usage.Errorf("%s: seed %d would both tune and be reported; set tuning-seeds apart from seeds", c.source, seed)
		}
	}
	for i := range c.Points {
		var err error
		if c.Points[i].Tuning, err = p.keys(ctx, c, i, true); err != nil {
			return nil, err
		}
		if c.Points[i].Reported, err = p.keys(ctx, c, i, false); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// checkPoint checks a task, and blames a fault on the line that is its cause.
func (p *Plan) checkPoint(task Task, x crossing) (Checked, error) {
	if _, err := backends.Canonical(task.Backend); err != nil {
		return Checked{}, err
	}
	if err := findMethod(&job{Task: task}); err != nil {
		return Checked{}, fmt.Errorf("%s: %w", x.method.Place, err)
	}
	checked, err := p.solver.Check(task)
	if err != nil {
		return checked, fmt.Errorf("%s: %w", x.problem.Place, err)
	}
	if checked.StartsProgram && !p.options.AllowExec {
		return checked, usage.Errorf("%s: method %q starts another program; pass --allow-exec if you trust this suite", x.method.Place, task.Method)
	}
	if checked.DataSHA256 != "" {
		p.dataSums[checked.DataSHA256] = true
	}
	return checked, nil
}

func (p *Plan) keys(ctx context.Context, c *cell, point int, tuning bool) ([]string, error) {
	seeds := c.seeds
	if tuning {
		seeds = c.tuning
	}
	var keys []string
	for i := range seeds.Len() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		checked, err := p.solver.Check(c.taskAt(point, seeds.At(i), tuning))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.source, err)
		}
		keys = append(keys, checked.Key)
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

// stored returns the plan as the folder dir keeps it.
func (p *Plan) stored(dir string, anyCode bool) *folder.Plan {
	s := p.suite.parsed
	basis := sha256.Sum256(fmt.Append(nil, p.suite.Text(), slices.Sorted(maps.Keys(p.dataSums)), p.options.Threads))
	stored := &folder.Plan{
		Suite: s.Name, Description: s.Description, Analysis: s.Analysis,
		Command: append([]string{"saddlebench"}, p.Arguments(dir)...),
		Code:    source.Library(), AnyCode: anyCode, Basis: fmt.Sprintf("%.16x", basis),
	}
	stored.Looks = map[string]string{}
	for _, e := range s.Experiments {
		for _, method := range e.Methods {
			if method.Look != "" {
				stored.Looks[method.Label] = method.Look
			}
		}
	}
	for _, c := range p.cells {
		stored.Cells = append(stored.Cells, c.Cell)
	}
	return stored
}

// Arguments returns those with which the command runs this plan into the folder dir.
func (p *Plan) Arguments(dir string) []string {
	o, path := p.options, p.suite.source
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	args := []string{"run", path}
	flag := func(name, value string) {
		if value != "" {
			args = append(args, name, value)
		}
	}
	counts := func(values ...int) string {
		var words []string
		for _, value := range values {
			if value > 0 {
				words = append(words, strconv.Itoa(value))
			}
		}
		return strings.Join(words, ",")
	}
	flag("--n", counts(o.N...))
	flag("--seeds", counts(o.Seeds))
	flag("--backend", strings.Join(o.Backends, ","))
	flag("--threads", counts(o.Threads))
	flag("--data", o.Data)
	flag("--out", dir)
	if o.AllowExec {
		args = append(args, "--allow-exec")
	}
	return args
}
