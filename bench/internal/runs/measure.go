package runs

import (
	"math"

	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// Measure is one kind of cost.
type Measure struct {
	Name string
	Of   func(*record.Record) float64
}

// The counted costs. Seconds are only to be had from a Timing, which keeps machines apart.
var (
	Iterations    = Measure{"iterations", func(r *record.Record) float64 { return float64(r.Iterations) }}
	GradientCalls = Measure{"gradient calls", func(r *record.Record) float64 { return float64(r.GradEvals) }}
	FunctionCalls = Measure{"function calls", func(r *record.Record) float64 { return float64(r.FuncEvals) }}
	OracleCalls   = Measure{"oracle calls", func(r *record.Record) float64 { return float64(r.Calls()) }}
	Samples       = Measure{"samples", func(r *record.Record) float64 { return float64(r.Samples) }}
	ReachCalls    = Measure{"calls to reach", func(r *record.Record) float64 { return float64(r.ReachCalls) }}
	CertifyCalls  = Measure{"calls to certify", func(r *record.Record) float64 { return float64(r.CertifyCalls) }}

	seconds = Measure{"seconds", func(r *record.Record) float64 { return r.Seconds }}
)

// Set holds runs that differ only in their seeds.
type Set []*record.Record

// ToGoal returns the cost of reaching the goal. A run that spent its budget gives a lower bound,
// and one that ended short of the goal in any other way would never have reached it.
func (s Set) ToGoal(m Measure) stats.Sample {
	values := make([]stats.Value, len(s))
	for i, r := range s {
		values[i] = stats.Value{X: m.Of(r), Censored: !r.Reached()}
		if values[i].Censored && r.Status != record.Budget {
			values[i].X = math.Inf(1)
		}
	}
	return stats.NewSample(values)
}

// Median returns the median of a figure over all the runs, whatever their outcome.
func (s Set) Median(of func(*record.Record) float64) stats.Estimate {
	values := make([]float64, len(s))
	for i, r := range s {
		values[i] = of(r)
	}
	return stats.Median(values)
}

// Count returns the number of runs for which is holds.
func (s Set) Count(is func(*record.Record) bool) (count int) {
	for _, r := range s {
		if is(r) {
			count++
		}
	}
	return count
}

// AtSaddle reports whether the run was judged to end at a saddle.
func AtSaddle(r *record.Record) bool { return r.Verdict == record.Saddle }

// Solved reports whether the run reached its goal, and not by stopping at a saddle where the
// goal is only a small gradient.
func Solved(r *record.Record) bool { return r.Reached() && (r.Limits.Target != nil || !AtSaddle(r)) }

// Broke reports whether the run diverged or failed.
func Broke(r *record.Record) bool { return r.Status == record.Diverged || r.Status == record.Failed }

// Timing holds the properly timed runs of a cell on one platform.
type Timing struct {
	Platform *Platform
	Runs     Set
}

// ToGoal returns the seconds to reach the goal.
func (t Timing) ToGoal() stats.Sample { return t.Runs.ToGoal(seconds) }

// Spent returns the seconds that the runs took, whatever their outcome.
func (t Timing) Spent() stats.Estimate { return t.Runs.Median(seconds.Of) }
