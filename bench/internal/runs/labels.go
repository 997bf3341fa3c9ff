package runs

import (
	"maps"
	"slices"
	"strings"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/option"
)

// run is an entry with the labels under which it is grouped.
type run struct {
	record.Entry
	platform *Platform
}

// slot is a place in a table. Runs in one slot must have had the same settings.
type slot struct {
	experiment, problem, method, backend string
	n                                    int
	seed                                 uint64
}

// separateLabels extends each label that stands for more than one thing at the same size, as
// happens when folders of different suites are reported together.
func separateLabels(all []run) {
	separate(all,
		func(r *run) *string { return &r.ProblemLabel },
		func(r *run) (label, place slot) {
			label = slot{experiment: r.Experiment, problem: r.ProblemLabel}
			return label, slot{experiment: r.Experiment, problem: r.ProblemLabel, n: r.N}
		},
		func(r *record.Record) map[string]string {
			return with(r.ProblemOptions, "problem", r.Problem, "data", r.DataSHA256[:min(8, len(r.DataSHA256))],
				"tolerance", option.FormatNumber(r.Limits.Eps))
		})
	// A target may follow from the instance, so it only has to agree within a seed.
	separate(all,
		func(r *run) *string { return &r.ProblemLabel },
		func(r *run) (label, place slot) {
			label = slot{experiment: r.Experiment, problem: r.ProblemLabel}
			return label, slot{experiment: r.Experiment, problem: r.ProblemLabel, backend: r.Backend, n: r.N, seed: r.Seed}
		},
		func(r *record.Record) map[string]string {
			if r.Limits.Target == nil {
				return nil
			}
			return with(nil, "target", option.FormatNumber(*r.Limits.Target))
		})
	separate(all,
		func(r *run) *string { return &r.MethodLabel },
		func(r *run) (label, place slot) {
			label = slot{experiment: r.Experiment, problem: r.ProblemLabel, method: r.MethodLabel}
			place = label
			place.backend, place.n = r.Backend, r.N
			return label, place
		},
		func(r *record.Record) map[string]string {
			return with(r.MethodOptions, "method", r.Method, "program", r.Program[:min(8, len(r.Program))])
		})
}

// separate finds the settings on which reported runs in one place disagree, and appends them to
// the label of every reported run that shares theirs.
func separate(all []run, text func(*run) *string, locate func(*run) (label, place slot), settings func(*record.Record) map[string]string) {
	first := map[slot]map[string]string{}
	disputed := map[slot][]string{}
	for i := range all {
		if all[i].Role == record.Tuning {
			continue
		}
		label, place := locate(&all[i])
		own := settings(all[i].Record)
		if other, seen := first[place]; !seen {
			first[place] = own
		} else if !maps.Equal(own, other) {
			disputed[label] = union(disputed[label], Differing(own, other))
		}
	}
	for i := range all {
		label, _ := locate(&all[i])
		if keys := disputed[label]; keys != nil && all[i].Role != record.Tuning {
			*text(&all[i]) += " (" + Settings(settings(all[i].Record), keys) + ")"
		}
	}
}

// with returns a copy of options and the further keys and values.
func with(options map[string]string, pairs ...string) map[string]string {
	all := make(map[string]string, len(options)+len(pairs)/2)
	for pair := range slices.Chunk(pairs, 2) {
		all[pair[0]] = pair[1]
	}
	maps.Copy(all, options)
	return all
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(append(a, b...))))
}

// Differing returns the sorted keys on which any of the sets of options disagree.
func Differing(options ...map[string]string) []string {
	keys := map[string]bool{}
	for _, other := range options {
		for _, side := range []map[string]string{options[0], other} {
			for key := range side {
				if options[0][key] != other[key] {
					keys[key] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(keys))
}

// Settings writes the options of those keys as "eta=0.1, wait unset".
func Settings(options map[string]string, keys []string) string {
	parts := make([]string, len(keys))
	for i, key := range keys {
		parts[i] = key + "=" + options[key]
		if options[key] == "" {
			parts[i] = key + " unset"
		}
	}
	return strings.Join(parts, ", ")
}
