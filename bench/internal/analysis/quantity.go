package analysis

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// Quantity is something by which methods are compared, the lower the better.
type Quantity struct {
	// key is the word that asks for it.
	key, name string
	of        func(*record.Record) float64
	format    document.Format
	// toGoal marks a cost of solving the problem, which a miss censors. Timed marks seconds, which
	// are kept apart by platform. Signed marks values whose ratios mean nothing.
	toGoal, timed, signed bool
}

func counted(key string, m runs.Measure) Quantity {
	return Quantity{key: key, name: m.Name, of: m.Of, format: document.Count, toGoal: true}
}

// Iterations are those to the goal.
var Iterations = counted("iterations", runs.Iterations)

var (
	oracleCalls   = counted("calls", runs.OracleCalls)
	gradientCalls = counted("gradients", runs.GradientCalls)
	samples       = counted("samples", runs.Samples)
	searchCalls   = counted("search", runs.SearchCalls)
	descentCalls  = counted("descent", runs.DescentCalls)

	seconds = Quantity{key: "seconds", name: "seconds", of: elapsed, format: three, toGoal: true, timed: true}
	pace    = Quantity{key: "seconds-per-call", name: "seconds per call", of: perCall, format: three, timed: true}

	endValue     = Quantity{key: "f", name: "final f", of: FinalF, format: document.Digits(6), signed: true}
	endGradient  = Quantity{key: "gradient-norm", name: "final gradient norm", of: finalGradient, format: document.Digits(2)}
	callsSpent   = Quantity{name: "calls spent", of: runs.OracleCalls.Of, format: document.Count}
	secondsSpent = Quantity{name: "seconds spent", of: elapsed, format: three, timed: true}

	measures = []Quantity{oracleCalls, gradientCalls, Iterations, samples, epochs, searchCalls, descentCalls, seconds, pace, endValue, endGradient}
)

var three = document.Digits(3)

func elapsed(r *record.Record) float64 { return r.Seconds }
func perCall(r *record.Record) float64 { return r.Seconds / float64(r.Calls()) }

// Measures returns the words that Options.Measure may be.
func Measures() (keys []string) {
	for _, q := range measures {
		keys = append(keys, q.key)
	}
	return keys
}

func (q Quantity) is(other Quantity) bool { return q.key == other.key && q.name == other.name }

// views returns the study's curves as rivals in this quantity.
func (q Quantity) views(s *runs.Study) []View {
	if q.timed {
		return timedCurves(s)
	}
	return CountCurves(s)
}

// sample returns the quantity in every seed at size n, and is empty if there is none.
func (q Quantity) sample(v View, n int) stats.Sample {
	set := v.runsAt(n)
	if q.is(pace) {
		set = slices.DeleteFunc(slices.Clone(set), func(r *record.Record) bool {
			_, ok := runs.Pace(r)
			return !ok
		})
	}
	if q.is(epochs) && set.Count(func(r *record.Record) bool { return math.IsNaN(epochsOf(r)) }) > 0 {
		set = nil
	}
	if q.toGoal {
		return set.ToSolve(runs.Measure{Of: q.of})
	}
	return set.Sample(q.of)
}

func (q Quantity) median(v View, n int) stats.Estimate { return q.sample(v, n).Median() }

// cell writes a median with its interval, or without if it is to be bare.
func (q Quantity) cell(e stats.Estimate, bare bool) document.Cell {
	write := document.Estimate
	if bare {
		write = document.Median
	}
	if q.toGoal {
		return write(e, q.format)
	}
	return write(e, q.format).Reworded("never", "none")
}

// spentIn reports whether any run of the study has some of the quantity.
func (q Quantity) spentIn(s *runs.Study) bool {
	return s.Count(func(r *record.Record) bool { return q.of(r) > 0 }) > 0
}

// title says what a table or a finding of the quantity shows.
func (q Quantity) title(s *runs.Study) string {
	if q.toGoal {
		return q.name + " to reach " + goal(s)
	}
	return q.name
}

// headline returns what a study is judged by: the cost of its goal, or on a fixed budget where
// the runs ended. The first is the main one.
func headline(s *runs.Study) []Quantity {
	if FixedBudget(s) {
		return []Quantity{endValue, pace}
	}
	return append(dataCost(s), oracleCalls, seconds)
}

// sidelines returns the quantities that say more of a study, for its detail and its plots.
func sidelines(s *runs.Study) []Quantity {
	switch {
	case FixedBudget(s):
		return []Quantity{endGradient}
	case searchCalls.spentIn(s):
		return []Quantity{searchCalls, descentCalls, gradientCalls, Iterations}
	}
	return []Quantity{gradientCalls, Iterations}
}
