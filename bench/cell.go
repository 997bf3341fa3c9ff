package bench

import (
	"context"
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/usage"
)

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
	// fitsHere says of an optional cell whether this machine runs it, once that is known.
	fitsHere *bool
	// source is the suite's file and line for the method.
	source string
}

// newCell checks a crossing, and returns its cell without the keys.
func (p *Plan) newCell(x crossing) (*cell, error) {
	settings := x.Settings(x.problem, x.method)
	c := &cell{source: x.method.Place, asked: x.backend, task: Task{
		Problem: x.problem.Specs[0], N: x.n, Data: p.dataPath(x), Backend: x.backend, Threads: x.Threads,
		Limits: settings.Limits, TracePoints: settings.TracePoints, SkipCurvature: settings.SkipCurvature,
	}}
	c.Optional = x.optional
	if x.backend == allCards {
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
	c.seeds, c.tuning = x.seedsAt(c.N)
	return c, nil
}

// checkPoint checks a task, and blames a fault on the line that is its cause.
func (p *Plan) checkPoint(task Task, x crossing) (*job, error) {
	method := &job{Task: task}
	if err := findMethod(method); err != nil {
		return nil, fmt.Errorf("%s: %w", x.method.Place, err)
	}
	const needsAllowExec = "%s: %s %q starts another program; pass --allow-exec if you trust this suite"
	if method.checked.StartsProgram && !p.options.AllowExec {
		return nil, usage.Errorf(needsAllowExec, x.method.Place, "method", task.Method)
	}
	// This comes before the check, in which such a problem asks its program for the size.
	if declared(task.Problem).StartsProgram && !p.options.AllowExec {
		return nil, usage.Errorf(needsAllowExec, x.problem.Place, "problem", task.Problem)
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

// series is the cell's place without its size.
func (c *cell) series() folder.Place {
	series := c.Place
	series.N = 0
	return series
}

func (c *cell) describe() string { return fmt.Sprintf("%s on %s, n=%d", c.Method, c.Problem, c.N) }
