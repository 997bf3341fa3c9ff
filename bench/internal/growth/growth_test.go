package growth

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/saddlebench/bench/internal/stats"
)

// experiment draws costs whose median follows law, with log-normal noise.
type experiment struct {
	law            func(n float64) float64
	noise, budget  float64
	seeds, decades int
}

// lucky draws the costs of an experiment whose seeds keep most of their luck at every size. The
// luck is a factor, or else a number of calls, as when a start lies nearer to the way out.
type lucky struct {
	experiment
	additive bool
}

func (e lucky) draw(source *rand.Rand) []Point {
	luck := make([]float64, e.seeds)
	for i := range luck {
		luck[i] = source.NormFloat64()
	}
	return e.points(func(n float64, seed int) float64 {
		factor := math.Exp(e.noise * (luck[seed] + 0.1*source.NormFloat64()))
		if e.additive {
			return e.law(n) + e.law(10)*(factor-1)
		}
		return e.law(n) * factor
	})
}

func (e experiment) draw(source *rand.Rand) []Point {
	return e.points(func(n float64, _ int) float64 { return e.law(n) * math.Exp(e.noise*source.NormFloat64()) })
}

func (e experiment) points(cost func(n float64, seed int) float64) (points []Point) {
	for d := 1; d <= e.decades; d++ {
		n := math.Pow10(d)
		values, seeds := make([]stats.Value, e.seeds), make([]uint64, e.seeds)
		for i := range values {
			values[i].X, seeds[i] = math.Round(cost(n, i)), uint64(i)
			if e.budget > 0 && values[i].X > e.budget {
				values[i] = stats.Value{X: e.budget, Censored: true}
			}
		}
		points = append(points, Point{n, stats.NewSeededSample(values, seeds)})
	}
	return points
}

func flat(float64) float64      { return 500 }
func linear(n float64) float64  { return 270 + 461*math.Log10(n) }
func quartic(n float64) float64 { return 300 + 20*math.Pow(math.Log10(n), 4) }
func root(n float64) float64    { return 30 * math.Sqrt(n) }
func faint(n float64) float64   { return 1000 * math.Pow(n, 0.05) }

func TestVerdictsOnKnownLaws(t *testing.T) {
	const trials = 50
	source := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct {
		name        string
		e           interface{ draw(*rand.Rand) []Point }
		truth, want Verdict
		atLeast     float64
	}{
		{"constant", experiment{flat, 0.1, 0, 11, 6}, Constant, Constant, 0.9},
		{"log", experiment{linear, 0.1, 0, 11, 6}, Logarithmic, Logarithmic, 0.9},
		{"log^4", experiment{quartic, 0.05, 0, 21, 7}, Logarithmic, Logarithmic, 0.9},
		{"root", experiment{root, 0.1, 0, 11, 7}, Power, Power, 0.9},
		{"root, largest size censored", experiment{root, 0.1, 1.5e5, 11, 8}, Power, Power, 0.9},
		{"log, largest size partly censored", experiment{linear, 0.1, 3600, 11, 7}, Logarithmic, Logarithmic, 0.9},
		{"log, lucky seeds", lucky{experiment{linear, 0.6, 0, 21, 6}, true}, Logarithmic, Logarithmic, 0.9},
		{"root, lucky seeds", lucky{experiment{root, 0.6, 0, 21, 7}, false}, Power, Power, 0.9},
		{"constant, lucky seeds", lucky{experiment{flat, 0.6, 0, 21, 6}, false}, Constant, Constant, 0.9},
		{"root, six seeds", experiment{root, 0.3, 0, 6, 6}, Power, Power, 0.6},
		{"log, six seeds", experiment{linear, 0.3, 0, 6, 6}, Logarithmic, Alike, 0.5},
		{"a faint power", experiment{faint, 0.1, 0, 11, 6}, Power, Alike, 0.9},
		{"constant in heavy noise", experiment{flat, 1, 0, 7, 5}, Constant, Noisy, 0.9},
		{"a jump", experiment{func(n float64) float64 { return 100 + 900*min(1, math.Floor(n/1e4)) }, 0.05, 0, 11, 6}, NoneFits, NoneFits, 1},
		{"flat until the budget", experiment{func(n float64) float64 { return 500 + 1e9*math.Floor(n/1e6) }, 0.05, 5000, 11, 6}, NoneFits, NoneFits, 1},
		{"mostly censored", experiment{root, 0.1, 2000, 11, 7}, Power, Censored, 1},
		{"three sizes", experiment{root, 0.1, 0, 11, 3}, Power, FewSizes, 1},
		{"five seeds", experiment{root, 0.1, 0, 5, 6}, Power, FewSeeds, 1},
	} {
		verdicts := map[Verdict]int{}
		for range trials {
			verdicts[Fit(c.e.draw(source)).Verdict]++
		}
		wrong := 0
		for _, law := range []Verdict{Constant, Logarithmic, Power} {
			if law != c.truth {
				wrong += verdicts[law]
			}
		}
		t.Log(c.name, verdicts)
		if float64(verdicts[c.want]) < c.atLeast*trials || wrong > trials/20 {
			t.Errorf("%s: verdicts %v, want mostly %q and hardly a wrong law", c.name, verdicts, c.want)
		}
	}
}

func TestExactCurvesGiveTheirParameters(t *testing.T) {
	exactly := func(law func(float64) float64) Result {
		return Fit(experiment{law, 0, 0, 6, 7}.draw(rand.New(rand.NewPCG(1, 2))))
	}
	r := exactly(quartic)
	if l := r.Logarithmic; r.Verdict != Logarithmic || l.Exponent != 4 || math.Abs(l.A-300)+math.Abs(l.B-20) > 1e-6 {
		t.Errorf("300 + 20 log^4 n gave %+v", r)
	}
	r = exactly(func(n float64) float64 { return math.Pow(math.Log(1e10*n), 4) })
	if l := r.Logarithmic; r.Verdict != Logarithmic || l.Exponent != 4 || math.Abs(l.Offset-10) > 1e-3 || math.Abs(l.B/math.Pow(math.Ln10, 4)-1) > 1e-3 {
		t.Errorf("ln^4(1e10 n) gave %+v", r)
	}
	r = exactly(func(n float64) float64 { return 1387 + 4*math.Log10(n) })
	if r.Verdict == Constant || r.Geometric || math.Abs(r.PerDecade.Value-4)+math.Abs(r.Rise.Value-1415.0/1391) > 1e-9 {
		t.Errorf("a slight but certain rise gave %+v", r)
	}
	if r = exactly(root); !r.Geometric || math.Abs(r.Exponent.Value-0.5) > 1e-3 {
		t.Errorf("a square root gave %+v", r)
	}
	if r = exactly(flat); r.Verdict != Constant {
		t.Errorf("equal costs gave %+v", r)
	}
	if r = exactly(func(float64) float64 { return 0 }); r.Verdict != ZeroCost {
		t.Errorf("zero costs gave %+v", r)
	}
}

func TestASizeThatIsNeverSolvedNamesNoLaw(t *testing.T) {
	points := experiment{flat, 0.01, 0, 7, 5}.draw(rand.New(rand.NewPCG(1, 2)))
	points = append(points, Point{1e6, stats.NewSample(slices.Repeat([]stats.Value{{X: math.Inf(1), Censored: true}}, 7))})
	if r := Fit(points); r.Verdict != Censored || r.Sizes != 5 || r.Bounds != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestASizeWithOneSeedIsLeftOut(t *testing.T) {
	points := experiment{linear, 0.02, 0, 7, 5}.draw(rand.New(rand.NewPCG(1, 2)))
	if r := Fit(append(points, Point{1e6, stats.NewSample([]stats.Value{{X: 9}})})); r.Verdict != Logarithmic || r.Sizes != 5 {
		t.Errorf("got %+v", r)
	}
}

// Under exponential weights the middle rank of n follows the binomial law of n - 1 fair coins.
func TestWeightedMiddleIsBinomial(t *testing.T) {
	const draws = 20000
	source := rand.New(rand.NewPCG(7, 8))
	var counts [4]float64
	for range draws {
		counts[weightedMiddle([]int{2, 0, 3, 1}, []float64{source.ExpFloat64(), source.ExpFloat64(), source.ExpFloat64(), source.ExpFloat64()})]++
	}
	for rank, eighths := range []float64{1, 3, 3, 1} {
		if math.Abs(counts[rank]/draws-eighths/8) > 0.012 {
			t.Errorf("the ranks came up %v times", counts)
		}
	}
}

// The test of a law has the level 1%. The noise model must not make it much stricter than that,
// however much of a seed's luck lasts, nor so lax that it passes a law which is clearly wrong.
func TestTheTrueLawIsSeldomRejected(t *testing.T) {
	source := rand.New(rand.NewPCG(9, 10))
	for _, seeds := range []int{6, 21} {
		for _, link := range []float64{0, 0.6, 0.99} {
			trials := *coverageTrials / 2
			var right, wrong int
			for range trials {
				r := Fit(scattered(source, func(n float64) float64 { return 600 * math.Pow(n, 0.2) }, scatters["factor"], link, seeds, seeds))
				if r.Power.P < level {
					right++
				}
				if r.Constant.P < level {
					wrong++
				}
			}
			t.Logf("%d seeds, link %v: of %d trials the true law is rejected in %d, and a constant in %d", seeds, link, trials, right, wrong)
			if right > trials/20 || wrong < trials*95/100 {
				t.Error("the test of a law is far from its level")
			}
		}
	}
}
