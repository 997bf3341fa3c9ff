package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

// Read returns the content of a results folder.
func Read(dir string) (*record.Results, error) {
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
	runs, err := ReadRuns(dir, plan)
	if err != nil {
		return nil, err
	}
	a := assembly{runs: runs, placed: map[placement]bool{}, missing: map[string]bool{}, Results: record.Results{
		Folder:      dir,
		Suite:       plan.Suite,
		Description: plan.Description,
		Analysis:    plan.Analysis,
		Looks:       plan.Looks,
		Command:     plan.Command,
		Provenance:  map[string]record.Provenance{},
	}}
	for i := range plan.Cells {
		a.addCell(&plan.Cells[i])
		command := plan.Cells[i].Command
		if command != nil && !slices.ContainsFunc(a.EarlierCommands, func(known []string) bool { return slices.Equal(known, command) }) {
			a.EarlierCommands = append(a.EarlierCommands, command)
		}
	}
	a.Missing = len(a.missing)
	a.addWarnings()
	return &a.Results, nil
}

// assembly puts stored records into the places that a plan gives them.
type assembly struct {
	record.Results
	runs    *Runs
	placed  map[placement]bool
	missing map[string]bool
	earlier int
}

type placement struct {
	Place
	key  string
	role record.Role
}

func (a *assembly) addCell(cell *Cell) {
	for _, point := range cell.Points {
		for _, key := range point.Tuning {
			a.add(cell, key, record.Tuning, a.runs.Get(key))
		}
	}
	choice, chosen := cell.Choice(a.runs)
	for _, key := range cell.Points[choice].Reported {
		if chosen {
			a.add(cell, key, record.Reported, a.runs.Get(key))
		} else {
			a.add(cell, key, record.Reported, nil)
		}
	}
}

func (a *assembly) add(cell *Cell, key string, role record.Role, rec *record.Record) {
	at := placement{cell.Place, key, role}
	if rec == nil && !cell.Earlier {
		a.missing[key] = true
	}
	if rec == nil || a.placed[at] {
		return
	}
	a.placed[at] = true
	if cell.Earlier {
		a.earlier++
	}
	a.Provenance[rec.Provenance] = a.runs.provenance[rec.Provenance]
	a.Entries = append(a.Entries, record.Entry{
		Record: rec, Experiment: cell.Experiment, ProblemLabel: cell.Problem, MethodLabel: cell.Method, Role: role,
	})
}

func (a *assembly) addWarnings() {
	warn := func(count int, format string, args ...any) {
		if count > 0 {
			a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
		}
	}
	shown, codes, otherCode := map[string]bool{}, map[string]bool{}, 0
	for _, entry := range a.Entries {
		shown[entry.Key] = true
	}
	for _, p := range a.Provenance {
		codes[p.Code] = true
	}
	for key := range a.runs.otherCode {
		if a.runs.OfOtherCode(key) {
			otherCode++
		}
	}
	unplanned := len(a.runs.byKey) - len(shown)
	warn(len(codes)-1, "Runs of different code versions are pooled, as --any-code asked: %s.", strings.Join(slices.Sorted(maps.Keys(codes)), ", "))
	warn(otherCode, "Stored runs left out because code other than %s made them: %d.", a.runs.code, otherCode)
	warn(unplanned, "Stored runs left out because the suite no longer asks for them: %d.", unplanned)
	warn(a.earlier, "Runs shown that an earlier command made, with other sizes, seeds or backends: %d.", a.earlier)
	warn(len(a.runs.damaged), "Damaged lines left out: %s.", someOf(a.runs.damaged))
	// A torn line's run is simply made again, after which there is nothing to tell.
	warn(min(len(a.runs.torn), a.Missing), "Unfinished lines left out: %s.", someOf(a.runs.torn))
}

func someOf(places []string) string {
	const most = 3
	if len(places) <= most {
		return strings.Join(places, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(places[:most], ", "), len(places)-most)
}
