package bench

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/problems"
)

// crossing is one combination of a suite's lists.
type crossing struct {
	*suite.Experiment
	problem, method *suite.Entry
	n               int
	backend         string
	// optional marks one of the further sizes for a card.
	optional bool
}

// seedsAt returns the seeds of the crossing. The size n serves if the suite gives none.
func (c crossing) seedsAt(n int) (seeds, tuning suite.Seeds) {
	seeds, tuning = c.SeedsAt(cmp.Or(c.n, n))
	if len(c.method.Specs) == 1 {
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
