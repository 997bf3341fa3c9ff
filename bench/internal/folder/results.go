package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"slices"
	"strings"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

// Content is a results folder whose records are still on the disk.
type Content struct {
	// Summary has everything but the entries.
	Summary record.Results
	// Len is the number of entries, and Bytes their length on the disk.
	Len   int
	Bytes int64

	runs *Runs
	// choices has each cell's reported point, or -1 while its tuning is incomplete.
	choices []int
}

// Scan finds out what a results folder holds.
func Scan(dir string) (*Content, error) {
	exists, err := Exists(dir)
	if err != nil {
		return nil, err
	}
	if !exists {
		return nil, usage.Errorf("there are no results in %s", dir)
	}
	plan, err := readPlan(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, usage.Errorf("%s has no %s; run its suite again to write one", dir, planFile)
	} else if err != nil {
		return nil, fmt.Errorf("%w; run the suite again to rewrite it", err)
	}
	c := &Content{Summary: record.Results{
		Folder:      dir,
		Suite:       plan.Suite,
		Description: plan.Description,
		Analysis:    plan.Analysis,
		Looks:       plan.Looks,
		Command:     plan.Command,
		Provenance:  map[string]record.Provenance{},
	}}
	if c.runs, err = ReadRuns(dir, plan); err != nil {
		return nil, err
	}
	for _, cell := range plan.Cells {
		choice, chosen := cell.Choice(c.runs)
		if !chosen {
			choice = -1
		}
		c.choices = append(c.choices, choice)
		known := func(command []string) bool { return slices.Equal(command, cell.Command) }
		if cell.Command != nil && !slices.ContainsFunc(c.Summary.EarlierCommands, known) {
			c.Summary.EarlierCommands = append(c.Summary.EarlierCommands, cell.Command)
		}
	}
	c.count()
	return c, c.runs.Release()
}

// placement is a run in the place that the plan gives it.
type placement struct {
	cell   *Cell
	role   record.Role
	index  int // of its key
	stored bool
}

// placements yields the planned runs in order, and a stored one once for each place and role.
func (c *Content) placements(yield func(placement) bool) {
	cells := c.runs.plan.Cells
	// The cells of one place follow each other, so it is enough to know where a key stood last.
	place, lastPlace := int32(0), map[record.Role][]int32{record.Tuning: make([]int32, c.runs.Len()), record.Reported: make([]int32, c.runs.Len())}
	for i := range cells {
		cell := &cells[i]
		if i == 0 || cell.Place != cells[i-1].Place {
			place++
		}
		each := func(keys []Key, role record.Role, counts bool) bool {
			for _, key := range keys {
				p := placement{cell: cell, role: role, index: c.runs.Index(key)}
				p.stored = counts && !c.runs.State(p.index).Is(Absent)
				if p.stored {
					if lastPlace[role][p.index] == place {
						continue
					}
					lastPlace[role][p.index] = place
				}
				if !yield(p) {
					return false
				}
			}
			return true
		}
		for _, point := range cell.Points {
			if !each(point.Tuning, record.Tuning, true) {
				return
			}
		}
		if choice := c.choices[i]; !each(cell.Points[max(choice, 0)].Reported, record.Reported, choice >= 0) {
			return
		}
	}
}

// count completes the summary from the index alone.
func (c *Content) count() {
	r, earlier := c.runs, 0
	shown, missed, origins := make([]bool, r.Len()), make([]bool, r.Len()), map[int32]bool{}
	for p := range c.placements {
		switch s := r.slots[p.index]; {
		case p.stored:
			c.Len, c.Bytes = c.Len+1, c.Bytes+int64(s.length)
			shown[p.index], origins[s.origin] = true, true
			if p.cell.Earlier {
				earlier++
			}
		case !p.cell.Earlier && !p.cell.Optional && !missed[p.index]:
			missed[p.index] = true
			c.Summary.Missing++
		}
	}
	codes, programs := map[string]bool{}, map[string]bool{}
	for i := range origins {
		o := r.origins[i]
		c.Summary.Provenance[o.provenance] = r.provenance[o.provenance]
		codes[r.provenance[o.provenance].Code] = true
		if o.program != "" {
			programs[o.program] = true
		}
	}
	unplanned, otherCode := r.leftOut(shown)
	warn := func(count int, format string, args ...any) {
		if count > 0 {
			c.Summary.Warnings = append(c.Summary.Warnings, fmt.Sprintf(format, args...))
		}
	}
	names := func(set map[string]bool) string { return strings.Join(slices.Sorted(maps.Keys(set)), ", ") }
	warn(len(codes)-1, "Runs of different code versions are pooled, as --any-code asked: %s.", names(codes))
	warn(len(programs)-1, "Runs of different builds of a program's own methods or problems are pooled, as --any-code asked: %s.", names(programs))
	warn(len(r.plan.Skipped), "Problems skipped, for the causes in %s: %d.", SkippedFile, len(r.plan.Skipped))
	warn(otherCode, "Stored runs left out because code other than %s made them: %d.", r.plan.Version(), otherCode)
	warn(unplanned, "Stored runs left out because the suite no longer asks for them: %d.", unplanned)
	warn(earlier, "Runs shown that an earlier command made, with other sizes, seeds or backends: %d.", earlier)
	warn(len(r.damaged), "Damaged lines left out: %s.", someOf(r.damaged))
	// A torn line's run is simply made again, after which there is nothing to tell.
	warn(min(len(r.torn), c.Summary.Missing), "Unfinished lines left out: %s.", someOf(r.torn))
}

// leftOut counts the stored keys that are not shown: because of the plan, or of their code.
func (r *Runs) leftOut(shown []bool) (unplanned, otherCode int) {
	stray := newKeySet(r.unplanned)
	for _, key := range newKeySet(r.foreign) {
		if _, counts := stray.find(key); !counts {
			otherCode++
		}
	}
	r.unplanned, r.foreign = nil, nil
	for i, s := range r.slots {
		if s.State == Absent|OtherCode {
			otherCode++
		} else if !s.Is(Absent) && !shown[i] {
			unplanned++
		}
	}
	return unplanned + len(stray), otherCode
}

func someOf(places []string) string {
	const most = 3
	if len(places) <= most {
		return strings.Join(places, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(places[:most], ", "), len(places)-most)
}

// Entries reads the entries one by one, with their traces deferred. An error ends them.
func (c *Content) Entries() iter.Seq2[record.Entry, error] {
	return func(yield func(record.Entry, error) bool) {
		defer c.runs.reader.close()
		for p := range c.placements {
			if !p.stored {
				continue
			}
			rec := c.runs.Get(c.runs.keys[p.index])
			entry := record.Entry{Record: rec, Experiment: p.cell.Experiment, ProblemLabel: p.cell.Problem, MethodLabel: p.cell.Method, Role: p.role}
			if !yield(entry, c.runs.err) || rec == nil {
				return
			}
		}
	}
}

// Load reads all the entries, whole. If sparing, it leaves their traces deferred, and lets
// neighbours share what they have in common, so that the records must not be modified.
func (c *Content) Load(sparing bool) (*record.Results, error) {
	results, last := c.Summary, new(record.Record)
	results.Entries = slices.Grow(results.Entries, c.Len)
	for entry, err := range c.Entries() {
		if err != nil {
			return nil, err
		}
		if sparing {
			share(entry.Record, last)
		} else {
			entry.Trace = entry.Trace.Load()
		}
		results.Entries, last = append(results.Entries, entry), entry.Record
	}
	return &results, nil
}

// share lets r use the other's maps where they are equal. They are most of a record's memory.
func share(r, other *record.Record) {
	shareMap(&r.ProblemOptions, other.ProblemOptions)
	shareMap(&r.ProblemResolved, other.ProblemResolved)
	shareMap(&r.MethodOptions, other.MethodOptions)
	shareMap(&r.MethodResolved, other.MethodResolved)
	shareMap(&r.Events, other.Events)
}

func shareMap[V comparable](own *map[string]V, other map[string]V) {
	if maps.Equal(*own, other) {
		*own = other
	}
}

// Read returns the whole content of a results folder.
func Read(dir string) (*record.Results, error) {
	c, err := Scan(dir)
	if err != nil {
		return nil, err
	}
	return c.Load(false)
}
