package methods_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/problems"
)

// well is offset + scale*f for the fixture saddle, from a start that is on it or beside it. Beyond
// the distance wall from the origin it takes the value outside. Sign multiplies only its gradient.
func init() {
	var options []problems.Option
	for _, name := range []string{"offset", "scale", "sign", "wall", "away"} {
		options = append(options, problems.Option{Name: name, Takes: "number"})
	}
	problems.Register(problems.Problem{
		Name: wellName, Options: append(options, problems.Option{Name: "outside", Takes: "nan|inf|minus-inf"}),
		Load: func(request problems.Request) (*problems.Instance, error) {
			o := request.Options
			offset, scale, sign, wall := o.Float("offset", 0), o.Float("scale", 1), o.Float("sign", 1), o.Float("wall", math.Inf(1))
			outside := map[string]float64{"nan": math.NaN(), "inf": math.Inf(1), "minus-inf": math.Inf(-1)}[o.Text("outside", "nan")]
			fn := cubic(spectrum(6, -0.1, 0.02, 0.6), 1).near(o.Float("away", 0.03), 1)
			return onHost(fn, scale, func(x, g []float64) float64 {
				f := fn.at(x, g)
				floats.Scale(sign*scale, g)
				if floats.Norm(x, 2) > wall {
					floats.AddConst(outside, g)
					return outside
				}
				return offset + scale*f
			}), nil
		},
	})
}

const wellName = "test-well"

// everyMethod is specs without those that never stop by themselves, or make a single search.
func everyMethod() []string {
	return slices.DeleteFunc(specs(), func(spec string) bool {
		return strings.HasPrefix(spec, "find") || spec == "attempt" || spec == "psgd" || spec == "pgd:noise=every"
	})
}

func solveWell(t *testing.T, solver *bench.Solver, spec, options string, eps float64) record.Record {
	t.Helper()
	limits := record.Limits{Eps: eps, MaxCalls: 100_000}
	return solve(t, solver, bench.Task{Problem: wellName + ":" + options, Method: spec, Seed: 1, SkipCurvature: true, KeepPoint: true, Limits: limits}).Record
}

func TestAnOffsetChangesLittle(t *testing.T) {
	t.Parallel()
	eachSpec(t, everyMethod(), func(t *testing.T, solver *bench.Solver, spec string) {
		eps := 1e-8
		if m, _, _ := parse(spec); takes(m, "delta") && m.Name != "guarded-agd" { // its searches are long
			eps = 1e-4
		}
		for _, start := range []string{"away=0.03", "away=0"} {
			want := solveWell(t, solver, spec, start, eps)
			for _, offset := range []float64{1e3, -1e6, 1e11} {
				got := solveWell(t, solver, spec, fmt.Sprintf("%s,offset=%g", start, offset), eps)
				if got.Status != want.Status || got.Calls() > 2*want.Calls() || math.Abs(float64(got.F-want.F)-offset) > 1e-4 {
					t.Errorf("%s, offset %g: %s %s after %d calls, and %s after %d without it", start, offset, got.Status, got.Message, got.Calls(), want.Status, want.Calls())
				}
			}
		}
	})
}

// hasUnits reports whether the defaults are plain numbers that suit an f of moderate size.
func hasUnits(spec string) bool {
	return slices.Contains([]string{
		"agd:step=doubling", "agd-restart:step=doubling", "guarded-agd", "guarded-agd:exploit=off", "ragd-practical", "rhb", "agd-nce", "adam", "adam:batch=8",
	}, spec)
}

func TestAScaleLeavesTheOutcome(t *testing.T) {
	t.Parallel()
	eachSpec(t, everyMethod(), func(t *testing.T, solver *bench.Solver, spec string) {
		want := solveWell(t, solver, spec, "scale=1", 1e-4)
		for _, scale := range []float64{1e-6, 1e6, 1e40, 1e200} {
			got := solveWell(t, solver, spec, fmt.Sprint("scale=", scale), 1e-4*scale)
			slow := got.Status == record.Budget || got.Status == record.OwnRule || strings.Contains(got.Message, "scale f down")
			if slow && hasUnits(spec) {
				continue
			}
			if got.Status != want.Status || math.Abs(float64(got.F)/scale/float64(want.F)-1) > 0.01 {
				t.Errorf("scale %g: %s %s after %d calls at f = %g, and %s at %g without it", scale, got.Status, got.Message, got.Calls(), got.F, want.Status, want.F)
			}
		}
	})
}

// The minima lie at the distance 0.2, so the first wall hides them and the second does not.
func TestARegionThatIsNotFiniteGivesATrueMessage(t *testing.T) {
	t.Parallel()
	eachSpec(t, everyMethod(), func(t *testing.T, solver *bench.Solver, spec string) {
		for _, outside := range []string{"nan", "inf", "minus-inf"} {
			for _, wall := range []string{"0.15", "0.5"} {
				r := solveWell(t, solver, spec, "outside="+outside+",wall="+wall, 1e-4)
				solved := r.Reached() && r.F < -6e-4
				said := (r.Status == record.Stalled || r.Status == record.Diverged) && strings.Contains(r.Message, "not finite")
				if solved == said || (wall == "0.5" && outside != "minus-inf" && !solved) {
					t.Errorf("%s beyond %s: %s %s after %d calls at f = %g", outside, wall, r.Status, r.Message, r.Calls(), r.F)
				}
			}
		}
	})
}

// searching are the methods that compare values of f to choose their steps.
var searching = []string{
	"gd:step=adaptive", "agd:step=doubling", "agd-restart:step=doubling", "ncg", "lbfgs", "lbfgs:pairs=3", "pf-ragd", "pf-rhb",
	"guarded-agd", "guarded-agd:exploit=off", "guarded-agd:order=2", "guarded-agd:order=3", "ragd-practical", "rhb",
	"trust-region", "arc", "arc:basis=1", "newton-cg",
}

// A method with a fixed step climbs, or is led to a true minimum by its steps along curvature.
func TestAWrongGradientEndsASearchAtOnce(t *testing.T) {
	t.Parallel()
	eachSpec(t, everyMethod(), func(t *testing.T, solver *bench.Solver, spec string) {
		for _, offset := range []float64{0, 1000} {
			r := solveWell(t, solver, spec, fmt.Sprint("sign=-1,offset=", offset), 1e-4)
			right := r.Status == record.Stalled && strings.Contains(r.Message, "gradient is wrong")
			if slices.Contains(searching, spec) {
				right = right && r.Calls() < 500
			} else {
				right = right || r.Status == record.Diverged || float64(r.F)-offset < -6e-4 || (r.Status == record.Budget && r.F > r.StartF+0.1)
			}
			if !right {
				t.Errorf("offset %g: %s %s after %d calls at f = %g", offset, r.Status, r.Message, r.Calls(), r.F)
			}
		}
	})
}

// The value is a difference of large numbers, as that of arwhead is, and hides the last gains.
func TestACoarseValueEndsASearch(t *testing.T) {
	exact := bowl(0.1)
	fn := exact
	fn.at = func(x, g []float64) float64 { return (exact.at(x, g) + 1e4) - 1e4 }
	for _, spec := range searching {
		if strings.HasSuffix(spec, "rhb") { // without friction it is too slow on a quadratic to get that far
			continue
		}
		r := trial{spec: spec, fn: fn, eps: 1e-9, calls: 5000}.run(t)
		r.want(r.status != "budget" && fn.norm(r.x) < 1e-3, "%s %s, with a gradient of %g", r.status, r.message, fn.norm(r.x))
	}
}

func TestAStepThatCannotMoveStalls(t *testing.T) {
	for _, spec := range []string{"gd", "pgd", "ncgd", "agd", "agd-restart", "pagd", "ancgd", "agd-nce"} {
		r := trial{spec: spec + ":eta=1e-30", fn: bowl(0.1)}.run(t).wantStatus("stalled")
		r.want(r.gradients <= 2, "%d gradients", r.gradients)
	}
}

func TestTooSmallAnLIsRaisedUnlessGiven(t *testing.T) {
	fn := bowl(0.01)
	fn.l = 0.02
	for _, spec := range []string{"gd", "pgd", "ncgd", "neon-gd", "folklore", "agd", "agd-restart", "pagd", "ancgd", "agd-nce"} {
		r := trial{spec: spec, fn: fn}.run(t)
		r.want(fn.norm(r.x) <= r.eps && r.noted("raised") && r.option("l") < 2, "%s %s with L = %s", r.status, r.message, r.resolved["l"])
		r = trial{spec: spec + ":l=0.02", fn: fn, calls: 100}.run(t)
		r.want(!(fn.value(r.x) < fn.value(fn.start)), "it mends the L that it was given")
		for _, valid := range rough() {
			r = trial{spec: spec, fn: valid}.run(t)
			r.want(r.count("l-raised") == 0, "it raises a true L")
		}
	}
}
