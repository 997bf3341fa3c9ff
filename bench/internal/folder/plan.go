package folder

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/plain"
	"example.com/saddlebench/internal/usage"
)

// Plan says which runs a folder is to hold, and under which labels. With it the folder can be
// read without the data, the devices or the methods that made it.
type Plan struct {
	Suite       string   `json:"suite"`
	Description string   `json:"description,omitempty"`
	Analysis    string   `json:"analysis,omitempty"`
	Command     []string `json:"command,omitempty"`
	// Looks holds what the suite says of how methods are drawn, by label.
	Looks map[string]string `json:"looks,omitempty"`
	// Skipped has the problems that were refused, where the suite asks to go on without them.
	Skipped []Skip `json:"skipped,omitempty"`
	// Code is the version whose runs count. With AnyCode those of other versions do too.
	Code    string `json:"code"`
	AnyCode bool   `json:"any_code,omitempty"`
	// Program is the checksum of a program that has methods or problems of its own. It is to their
	// runs what Code is to all.
	Program string `json:"program,omitempty"`
	// Basis is a digest of the suite's text, its files and its thread count. Plans with one basis
	// differ only in sizes, seeds and backends, and so extend each other.
	Basis string `json:"basis"`
	Cells []Cell `json:"cells"`
}

// Cell is one method on one problem, size and backend: a cell of a table.
type Cell struct {
	Place
	// Points has one element unless the method has a grid to tune.
	Points []Point `json:"points"`
	// Optional marks a cell that is run only where it fits. Its runs are never missed.
	Optional bool `json:"optional,omitempty"`
	// Earlier marks a cell that an earlier command asked for. Its runs are shown, never missed.
	Earlier bool `json:"earlier,omitempty"`
	// Command is that earlier command.
	Command []string `json:"command,omitempty"`
}

// Place identifies a cell by its labels.
type Place struct {
	Experiment string `json:"experiment,omitempty"`
	Problem    string `json:"problem"`
	N          int    `json:"n"`
	Backend    string `json:"backend"`
	Method     string `json:"method"`
}

// Skip is a problem that was left out, at a size if the suite gave one.
type Skip struct {
	Experiment string `json:"experiment,omitempty"`
	Problem    string `json:"problem"`
	N          int    `json:"n,omitempty"`
	Cause      string `json:"cause"`
}

func (s Skip) String() string {
	text := strings.TrimPrefix(s.Experiment+", "+s.Problem, ", ")
	if s.N > 0 {
		text += fmt.Sprint(", n=", s.N)
	}
	return plain.Line(text + ": " + s.Cause)
}

// Point is one choice of a method's options, with the keys of its runs.
type Point struct {
	Spec   string `json:"spec"`
	Tuning []Key  `json:"tuning,omitempty"`
	// Reported runs are made only for the point that tuning chooses.
	Reported []Key `json:"reported"`
}

// Version names the code whose runs count.
func (p *Plan) Version() string { return strings.TrimSuffix(p.Code+"+"+p.Program, "+") }

func (p *Plan) keys() keySet {
	var lists [][]Key
	for _, cell := range p.Cells {
		for _, point := range cell.Points {
			lists = append(lists, point.Tuning, point.Reported)
		}
	}
	return newKeySet(slices.Concat(lists...))
}

// Shows reports whether the plan stored in dir is of this suite and code, and so shows this one's runs.
func (p *Plan) Shows(dir string) bool {
	old, err := readPlan(dir)
	return err == nil && old.Basis == p.Basis && (old.Version() == p.Version() || p.AnyCode)
}

func readPlan(dir string) (*Plan, error) {
	path, plan := filepath.Join(dir, planFile), new(Plan)
	if err := readJSON(path, plan); err != nil {
		return nil, err
	}
	for _, cell := range plan.Cells {
		untunable := func(p Point) bool { return len(p.Tuning) == 0 }
		if len(cell.Points) == 0 || len(cell.Points) > 1 && slices.ContainsFunc(cell.Points, untunable) {
			return nil, usage.Errorf("%s is damaged: a cell of method %q has no runs", path, cell.Method)
		}
	}
	return plan, nil
}

// write encodes the plan a cell at a time, as the text of a million keys takes much memory.
func (p Plan) write(w io.Writer) error {
	cells := p.Cells
	p.Cells = []Cell{}
	head, err := json.Marshal(p)
	out := bufio.NewWriter(w)                                    // it keeps its first error for Flush
	fmt.Fprintf(out, "%s", bytes.TrimSuffix(head, []byte("]}"))) // the cells come last
	encoder := json.NewEncoder(out)
	for i := range cells {
		if i > 0 {
			fmt.Fprint(out, ",")
		}
		err = cmp.Or(err, encoder.Encode(&cells[i]))
	}
	fmt.Fprintln(out, "]}")
	return cmp.Or(err, out.Flush())
}

// extending returns p with what only old has added as earlier cells, if the two share a basis.
func (p Plan) extending(old *Plan) Plan {
	if old.Basis != p.Basis {
		return p
	}
	p.Cells = slices.Clone(p.Cells)
	at := map[Place]Cell{}
	for _, cell := range p.Cells {
		at[cell.Place] = cell
	}
	for _, cell := range old.Cells {
		if newer, ok := at[cell.Place]; !ok || !cell.yieldsTo(newer) {
			if !cell.Earlier {
				cell.Earlier, cell.Command = true, old.Command
			}
			p.Cells = append(p.Cells, cell)
		}
	}
	sortCells(p.Cells)
	return p
}

// yieldsTo reports whether c has nothing to add to a newer cell of its place: either it has no
// further seeds, or it was tuned on other runs and may have chosen another point.
func (c Cell) yieldsTo(newer Cell) bool {
	if !slices.Equal(c.Points[0].Tuning, newer.Points[0].Tuning) {
		return true
	}
	own, others := c.Points[0].Reported, newer.Points[0].Reported
	if slices.Equal(own, others) {
		return true
	}
	has := newKeySet(slices.Clone(others))
	return !slices.ContainsFunc(own, func(key Key) bool {
		_, found := has.find(key)
		return !found
	})
}

// sortCells orders by experiment, problem, size, backend and method; names go by first mention.
func sortCells(cells []Cell) {
	rank := map[Place]int{}
	parts := func(c Cell) [4]Place {
		e := c.Experiment
		return [4]Place{{Experiment: e}, {Experiment: e, Problem: c.Problem}, {Backend: c.Backend}, {Experiment: e, Method: c.Method}}
	}
	for _, cell := range cells {
		for _, part := range parts(cell) {
			if _, seen := rank[part]; !seen {
				rank[part] = len(rank)
			}
		}
	}
	slices.SortStableFunc(cells, func(a, b Cell) int {
		x, y := parts(a), parts(b)
		by := func(i int) int { return rank[x[i]] - rank[y[i]] }
		return cmp.Or(by(0), by(1), a.N-b.N, by(2), by(3))
	})
}
