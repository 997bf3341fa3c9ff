package bench

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/internal/atomicfile"
	"example.com/saddlebench/internal/source"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

// Prepare creates the results folder and stores the plan in it, for runs that other machines make.
// The runs that o asks to redo are missing from then on, except for the untimed ones.
func (p *Plan) Prepare(ctx context.Context, dir string, o RunOptions) error {
	if slices.ContainsFunc(p.cells, func(c *cell) bool { return c.asked == "auto" }) {
		return usage.Errorf("backend auto may mean another backend on each machine; name one")
	}
	if pipe := p.pipe(); pipe != "" {
		return usage.Errorf("%s is a pipe, which other machines cannot read; save its content as a file", pipe)
	}
	if len(o.Redo) == 0 && !o.RedoFailed { // there is no need to read the runs
		return p.store(ctx, dir, &agenda{stored: p.stored(dir, o.AnyCode)})
	}
	a, err := p.agenda(dir, o)
	if err != nil {
		return err
	}
	return p.store(ctx, dir, a)
}

// pipe returns the path of some data that no other process can read, if the plan has such.
func (p *Plan) pipe() string {
	for _, c := range p.cells {
		if data := c.task.Data; textio.IsPipe(data) || data == "/dev/stdin" || strings.HasPrefix(data, "/dev/fd/") {
			return data
		}
	}
	return ""
}

// store writes the agenda's plan into the folder, and withdraws the runs that it makes again.
func (p *Plan) store(ctx context.Context, dir string, a *agenda) error {
	if err := folder.WritePlan(ctx, dir, *a.stored, p.suite.text); err != nil {
		return err
	}
	if _, err := p.keptFiles().CopyFor(folder.SuitePath(dir)); err != nil || len(a.withdrawn) == 0 {
		return err
	}
	return a.runs.Withdraw(a.withdrawn)
}

// Freeze copies the suite and the problems that are files into dir, so that later edits do not
// reach runs that wait in a queue. It returns the path of the suite's copy, for PlanOptions.Frozen.
func (p *Plan) Freeze(dir string) (string, error) {
	files := p.keptFiles()
	digest, err := files.CopyFor("")
	if err = cmp.Or(err, os.MkdirAll(dir, 0o777)); err != nil {
		return "", err
	}
	path := filepath.Join(dir, fmt.Sprintf("suite-%.6x.toml", sha256.Sum256([]byte(p.suite.Text()+digest))))
	_, err = files.CopyFor(path)
	return path, cmp.Or(err, atomicfile.Write(path, p.suite.text))
}

// stored returns the plan as the folder dir keeps it.
func (p *Plan) stored(dir string, anyCode bool) *folder.Plan {
	s := p.suite.parsed
	inputs := slices.Collect(maps.Keys(p.dataSums))
	for _, files := range p.solver.commands {
		inputs = append(inputs, files.sum)
	}
	slices.Sort(inputs)
	basis := sha256.Sum256(fmt.Append(nil, p.suite.Text(), inputs, p.options.Threads))
	stored := &folder.Plan{
		Suite: s.Name, Description: s.Description, Analysis: s.Analysis,
		Skipped: p.skips.list,
		Command: append([]string{"saddlebench"}, p.Arguments(dir)...),
		Code:    source.Library(), Program: ownProgram(), AnyCode: anyCode, Basis: fmt.Sprintf("%.16x", basis),
	}
	for _, e := range s.Experiments {
		for _, method := range e.Methods {
			if method.Look != "" {
				if stored.Looks == nil {
					stored.Looks = map[string]string{}
				}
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
