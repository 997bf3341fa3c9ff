package runs

import (
	"iter"
	"math"

	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/outcome"
)

// Measure is one kind of cost.
type Measure struct {
	Name string
	Of   func(*record.Record) float64
}

// The counted costs. Seconds are only to be had from a Timing, which keeps machines apart.
var (
	Iterations      = Measure{"iterations", func(r *record.Record) float64 { return float64(r.Iterations) }}
	GradientCalls   = Measure{"gradient calls", func(r *record.Record) float64 { return float64(r.GradEvals) }}
	FunctionCalls   = Measure{"function calls", func(r *record.Record) float64 { return float64(r.FuncEvals) }}
	OracleCalls     = Measure{"oracle calls", func(r *record.Record) float64 { return float64(r.Calls()) }}
	HessianProducts = Measure{"Hessian products", func(r *record.Record) float64 { return float64(r.HessEvals) }}
	SearchCalls     = Measure{"search calls", func(r *record.Record) float64 { return float64(r.SearchCalls) }}
	DescentCalls    = Measure{"descent calls", func(r *record.Record) float64 { return float64(r.Calls() - r.SearchCalls) }}
	Samples         = Measure{"samples", func(r *record.Record) float64 { return float64(r.Samples) }}
	ReachCalls      = Measure{"calls to reach", func(r *record.Record) float64 { return float64(r.ReachCalls) }}
	CertifyCalls    = Measure{"calls to certify", func(r *record.Record) float64 { return float64(r.CertifyCalls) }}

	seconds = Measure{"seconds", func(r *record.Record) float64 { return r.Seconds }}
)

// Set holds runs that differ only in their seeds.
type Set []*record.Record

// ToGoal returns the cost of reaching the goal. A run that spent its budget gives a lower bound,
// and one that ended short of the goal in any other way would never have reached it.
func (s Set) ToGoal(m Measure) stats.Sample { return s.until(m, Finished) }

// ToSolve is ToGoal for rankings, in which a run that is not Solved has missed the goal.
func (s Set) ToSolve(m Measure) stats.Sample { return s.until(m, Solved) }

func (s Set) until(m Measure, met func(*record.Record) bool) stats.Sample {
	values, seeds := make([]stats.Value, len(s)), make([]uint64, len(s))
	for i, r := range s {
		values[i], seeds[i] = stats.Value{X: m.Of(r), Censored: !met(r)}, r.Seed
		if values[i].Censored && r.Status != record.Budget {
			values[i].X = math.Inf(1)
		}
	}
	return stats.NewSeededSample(values, seeds)
}

// Sample returns a figure of all the runs, whatever their outcome.
func (s Set) Sample(of func(*record.Record) float64) stats.Sample {
	values, seeds := make([]float64, len(s)), make([]uint64, len(s))
	for i, r := range s {
		values[i], seeds[i] = of(r), r.Seed
	}
	return stats.NewSeededSample(stats.Exact(values), seeds)
}

// Median returns the median of Sample.
func (s Set) Median(of func(*record.Record) float64) stats.Estimate { return s.Sample(of).Median() }

// Count returns the number of runs for which is holds.
func (s Set) Count(is func(*record.Record) bool) (count int) {
	for _, r := range s {
		if is(r) {
			count++
		}
	}
	return count
}

// AtSaddle reports whether the run was judged to end at a saddle. One that Broke has no verdict,
// whatever its record says of the point where it stood.
func AtSaddle(r *record.Record) bool { return r.Verdict == record.Saddle && !Broke(r) }

// Finished reports whether the run stopped because it was at its goal. One that the budget cut
// off may have a small gradient too, but its cost is the budget and no measurement.
func Finished(r *record.Record) bool {
	return r.Reached() && (r.Limits.Target != nil || r.Status != record.Budget)
}

// Solved reports whether the run Finished, and not by stopping at a saddle where the
// goal is only a small gradient.
func Solved(r *record.Record) bool { return Finished(r) && (r.Limits.Target != nil || !AtSaddle(r)) }

// Broke reports whether the run diverged or failed.
func Broke(r *record.Record) bool { return outcome.Of(r.Status).Broke }

// Timing holds the properly timed runs of a cell on one platform.
type Timing struct {
	Platform *Platform
	Runs     Set
}

// ToGoal returns the seconds to reach the goal.
func (t Timing) ToGoal() stats.Sample { return t.Runs.ToGoal(seconds) }

// Spent returns the seconds that the runs took, whatever their outcome.
func (t Timing) Spent() stats.Estimate { return t.Runs.Median(seconds.Of) }

// Pace returns a run's seconds for each oracle call, unless it broke or never left its start.
func Pace(r *record.Record) (seconds float64, ok bool) {
	return r.Seconds / float64(r.Calls()), !Broke(r) && r.Calls() > 1 && r.Seconds > 0
}

// Pair yields the runs of equal seed in the two sets.
func Pair(a, b Set) iter.Seq2[*record.Record, *record.Record] {
	return func(yield func(a, b *record.Record) bool) {
		bySeed := make(map[uint64]*record.Record, len(b))
		for _, r := range b {
			bySeed[r.Seed] = r
		}
		for _, r := range a {
			if other, ok := bySeed[r.Seed]; ok && !yield(r, other) {
				return
			}
		}
	}
}
