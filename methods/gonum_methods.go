package methods

import (
	"gonum.org/v1/gonum/optimize"

	"example.com/saddlebench/internal/sysinfo"
)

const gonumSource = "gonum.org/v1/gonum/optimize, with its own line searches"

func init() {
	Register(FromGonum(Method{
		Name:      "gonum-lbfgs",
		Summary:   "gonum's limited-memory BFGS, on the host",
		Source:    gonumSource,
		Guarantee: "none",
		Options:   []Option{{Name: "pairs", Takes: "count", Default: "10", Help: "the number of pairs kept"}},
	}, func(r *Run) optimize.Method {
		pairs := r.Int("pairs", 10)
		r.needOnHost(2*pairs + gonumVectors)
		return &optimize.LBFGS{Store: pairs, GradStopThreshold: noGonumThreshold}
	}))
	Register(FromGonum(Method{
		Name:      "gonum-cg",
		Summary:   "gonum's nonlinear conjugate gradients (Hestenes and Stiefel), on the host",
		Source:    gonumSource,
		Guarantee: "none",
	}, func(r *Run) optimize.Method {
		r.needOnHost(gonumVectors)
		return &optimize.CG{GradStopThreshold: noGonumThreshold}
	}))
}

// noGonumThreshold leaves the stop to the run's own tolerance, however small that is.
const noGonumThreshold = 0x1p-1074

// gonumVectors bounds what a line-search method of gonum and the adapter hold, besides any pairs.
const gonumVectors = 9

// needOnHost fails the run unless Go's heap has room for that many vectors, since running out
// there would end the whole process.
func (r *Run) needOnHost(vectors int) {
	r.oracle.OffClock(func() {
		need := int64(min(8*float64(vectors)*float64(r.X.Len()), 0x1p62))
		if free := sysinfo.FreeBytes(); free >= 0 && need > free {
			fail("gonum needs %s of memory, and %s is free", sysinfo.FormatBytes(need), sysinfo.FormatBytes(free))
		}
	})
}
