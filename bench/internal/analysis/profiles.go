package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/outcome"
)

// tolerances are the values of tau in Moré and Wild's test (2009): a run has converged once f has
// made all but that share of the best decrease that any method made on the instance.
var tolerances = []float64{1e-1, 1e-3, 1e-5}

// contest holds, for each instance that every one of the methods ran, their runs in that order.
type contest struct {
	methods   []View
	instances []runs.Set
}

// newContest takes each method on the first backend and code version of each study.
func newContest(studies []*runs.Study, q Quantity) (c contest) {
	for _, s := range studies {
		var views []View
		if sides := sidesOf(q, s); q.timed && len(sides) > 0 {
			views = sides[0].views
		}
		for _, curve := range s.Curves {
			if !q.timed && curve.Backend == s.Curves[0].Backend && curve.Code == s.Curves[0].Code {
				views = append(views, View{Curve: curve, Title: curve.Label})
			}
		}
		if c.methods == nil {
			c.methods = views
		}
		for _, n := range s.Sizes {
			bySeed := map[uint64]runs.Set{}
			for i, method := range c.methods {
				for _, r := range (side{views: views}).find(method.Title).runsAt(n) {
					bySeed[r.Seed] = append(bySeed[r.Seed], r)
					if i == len(c.methods)-1 && len(bySeed[r.Seed]) == len(c.methods) {
						c.instances = append(c.instances, bySeed[r.Seed])
					}
				}
			}
		}
	}
	return c
}

// profile holds what each method spent on the instances that it solved.
type profile struct {
	solvers   []*solver
	instances int
}

type solver struct {
	View
	// costs and ratios, to the least cost of any method, are sorted.
	costs, ratios []float64
}

// fewest counts the instances on which no method needed less.
func (s *solver) fewest() int {
	count, _ := slices.BinarySearch(s.ratios, math.Nextafter(1, 2))
	return count
}

// profile takes the costs by instance and method, of which an infinite one is a miss.
func (c contest) profile(costs [][]float64) profile {
	p := profile{instances: len(costs)}
	for m, method := range c.methods {
		s := &solver{View: method}
		for _, instance := range costs {
			if cost := instance[m]; !math.IsInf(cost, 1) {
				s.costs, s.ratios = append(s.costs, cost), append(s.ratios, cost/slices.Min(instance))
			}
		}
		slices.Sort(s.costs)
		slices.Sort(s.ratios)
		p.solvers = append(p.solvers, s)
	}
	return p
}

// positive keeps a ratio of costs finite: a run that starts at its goal has still looked once.
func (q Quantity) positive(cost float64) float64 {
	switch {
	case math.IsNaN(cost):
		return math.Inf(1)
	case q.timed:
		return max(cost, 1e-9)
	}
	return cmp.Or(cost, 1)
}

func (c contest) toGoal(q Quantity) profile {
	costs := make([][]float64, len(c.instances))
	for i, instance := range c.instances {
		for _, r := range instance {
			cost := math.Inf(1)
			if runs.Solved(r) {
				cost = q.positive(q.of(r))
			}
			costs[i] = append(costs[i], cost)
		}
	}
	return c.profile(costs)
}

// toTolerances returns a profile for each of the tolerances. It reads every trace once.
func (c contest) toTolerances(x clock) (profiles []profile) {
	costs := make([][][]float64, len(tolerances))
	for _, instance := range c.instances {
		best := math.Inf(1)
		for _, r := range instance {
			best = min(best, FinalF(r))
		}
		for t := range tolerances {
			costs[t] = append(costs[t], slices.Repeat([]float64{math.Inf(1)}, len(instance)))
		}
		for m, r := range instance {
			trace := r.Trace.Load()
			for t, tau := range tolerances {
				enough := best + tau*(float64(r.StartF)-best)
				if i := slices.IndexFunc(trace.Points, func(p record.TracePoint) bool { return float64(p.F) <= enough }); i >= 0 && !runs.Broke(r) {
					costs[t][len(costs[t])-1][m] = x.positive(x.at(r, trace.Points[i]))
				}
			}
		}
	}
	for t := range tolerances {
		profiles = append(profiles, c.profile(costs[t]))
	}
	return profiles
}

func (c contest) blocks(scope string, q Quantity, main bool) (blocks []document.Block) {
	if p := c.toGoal(q); slices.ContainsFunc(p.solvers, func(s *solver) bool { return s.costs != nil }) {
		blocks = append(c.tally(p, scope, q, main), profileFigures(scope, q, "", "solved", main, func() profile { return p })...)
	}
	clock := slices.IndexFunc(clocks, func(x clock) bool { return x.is(q) })
	// A target ends every run at about the same f, which leaves nothing to a tolerance.
	unfit := func(r *record.Record) bool { return !hasTrace(r) || r.Limits.Target != nil }
	if clock < 0 || slices.Concat(c.instances...).Count(unfit) > 0 {
		return blocks
	}
	profiles := sync.OnceValue(func() []profile { return c.toTolerances(clocks[clock]) })
	for t, tau := range tolerances {
		blocks = append(blocks, profileFigures(scope, q, ", tau = "+document.Short(tau),
			fmt.Sprintf("on which a point of the trace has all but %s of the best decrease in f that any method made,", document.Short(tau)),
			main, func() profile { return profiles()[t] })...)
	}
	return blocks
}

// stoppedAt counts the runs of method m that stopped at a stationary point with that verdict.
func (c contest) stoppedAt(m int, verdict record.Verdict) (count int) {
	for _, instance := range c.instances {
		if r := instance[m]; runs.Finished(r) && r.Limits.Target == nil && r.Verdict == verdict {
			count++
		}
	}
	return count
}

// tally says how many instances each method solved, and at what kind of point it stopped.
func (c contest) tally(p profile, scope string, q Quantity, main bool) []document.Block {
	t := document.Table{
		Name: scope + " solved", Title: "instances solved", Detail: !main,
		Columns: append(document.LabelColumns("method"), document.NumericColumns("solved", "fewest "+q.key)...),
		Notes:   []string{"An instance is a problem, size and seed that every method ran. Stopping at a saddle does not solve it. Ties count for each method."},
	}
	judged := slices.Concat(c.instances...).Count(func(r *record.Record) bool { return r.Verdict == record.LocalMin || runs.AtSaddle(r) }) > 0
	if judged {
		for _, verdict := range outcome.StationaryVerdicts {
			t.Columns = append(t.Columns, document.NumericColumns(verdict)...)
		}
		t.Notes = append(t.Notes, "The last three columns give the verdicts on the runs that stopped within the gradient's tolerance.")
	}
	ranked := slices.Clone(p.solvers)
	slices.SortStableFunc(ranked, func(a, b *solver) int { return cmp.Or(len(b.costs)-len(a.costs), b.fewest()-a.fewest()) })
	var solved, fewest []string
	for _, s := range ranked {
		row := []document.Cell{document.Label(s.Title), document.Share(len(s.costs), p.instances), document.Share(s.fewest(), p.instances)}
		for _, verdict := range outcome.StationaryVerdicts[:len(t.Columns)-len(row)] {
			row = append(row, document.Number(float64(c.stoppedAt(slices.Index(p.solvers, s), record.Verdict(verdict))), document.Count))
		}
		t.Rows, solved = append(t.Rows, row), append(solved, fmt.Sprint(s.Title, " ", len(s.costs)))
	}
	if !main {
		return []document.Block{t}
	}
	slices.SortStableFunc(ranked, func(a, b *solver) int { return b.fewest() - a.fewest() })
	for _, s := range ranked {
		if s.fewest() > 0 {
			fewest = append(fewest, fmt.Sprint(s.Title, " on ", s.fewest()))
		}
	}
	among := fmt.Sprint(p.instances)
	if scope != allProblems {
		among += " on " + scope
	}
	return []document.Block{t,
		document.Finding(fmt.Sprintf("Instances solved, of %s: %s.", among, document.List(solved))),
		document.Finding("The fewest " + q.name + " were needed by " + document.List(fewest) + "."),
	}
}

func profileFigures(scope string, q Quantity, suffix, solved string, main bool, of func() profile) (blocks []document.Block) {
	for _, kind := range []struct {
		name, within, x string
		of              func(*solver) []float64
	}{
		{"performance profile", "a multiple of the fewest " + q.name + " that any method needed", "multiple of the fewest " + q.name, func(s *solver) []float64 { return s.ratios }},
		{"data profile", "a budget of " + q.name, q.name, func(s *solver) []float64 { return s.costs }},
	} {
		blocks = append(blocks, document.Figure{
			Name: scope + " " + kind.name + suffix, Panel: kind.name, Choice: cmp.Or(suffix, ", the goal")[2:], Main: main,
			Caption: fmt.Sprintf("The share of instances %s within %s.", solved, kind.within),
			Chart: func() chart.Chart {
				var curves []cumulative
				for _, s := range of().solvers {
					curves = append(curves, cumulative{s.View, kind.of(s), of().instances})
				}
				return cumulativeChart(document.Capital(kind.name)+suffix, kind.x, "share of instances", curves)
			},
		})
	}
	return blocks
}
