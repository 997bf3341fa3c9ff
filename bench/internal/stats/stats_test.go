package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func ramp(n int) []float64 {
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = float64(n - i)
	}
	return xs
}

// The ranks are the sign test's critical values at 5%, plus one.
func TestMedianIntervalRanks(t *testing.T) {
	for n, low := range map[int]float64{1: 1, 5: 1, 6: 1, 8: 1, 9: 2, 12: 3, 20: 6, 50: 18, 100: 40, 1000: 469} {
		e := Median(ramp(n))
		if e.Median.X != float64(n+1)/2 || e.Low.X != low || e.High.X != float64(n+1)-low {
			t.Errorf("n = %d: got %+v, want the lower rank %v", n, e, low)
		}
	}
	if RangeCoverage(MinSample) < Confidence || RangeCoverage(MinSample-1) >= Confidence {
		t.Error("MinSample is not the least sample with an interval")
	}
}

func TestIntervalCoversUnderAnyCensoring(t *testing.T) {
	const trials = 3000
	source := rand.New(rand.NewPCG(1, 2))
	for _, budget := range []float64{math.Inf(1), 4, 1} {
		covered := 0
		for range trials {
			values, truth := make([]Value, 12), make([]float64, 12)
			for i := range values {
				truth[i] = source.ExpFloat64()
				limit := budget * source.Float64()
				values[i] = Value{min(truth[i], limit), truth[i] > limit}
			}
			e := NewSample(values).Median()
			if e.Low.X <= math.Ln2 && (e.High.Censored || math.Ln2 <= e.High.X) {
				covered++
			}
			if full := Median(truth).Median.X; e.Known() && e.Median.X < full || !e.Known() && e.Median.X > full {
				t.Fatalf("%+v flatters or overstates runs whose median is %v", e.Median, full)
			}
		}
		if covered < trials*95/100 {
			t.Errorf("budget %v: %d of %d intervals cover the median", budget, covered, trials)
		}
	}
}

func TestCensoredRunsRankLast(t *testing.T) {
	early := Value{1, true}
	if e := NewSample([]Value{early, {X: 10}, {X: 30}}).Median(); e.Median != (Value{X: 30}) || !e.High.Censored {
		t.Errorf("one of three censored: %+v", e)
	}
	if e := NewSample([]Value{{50, true}, {X: 10}}).Median(); e.Median != (Value{30, true}) {
		t.Errorf("half censored: %+v", e)
	}
	if e := Median([]float64{math.NaN(), 1, 2}); e.Median.X != 2 || e.Censored != 1 {
		t.Errorf("NaN: %+v", e)
	}
}

// The ends solve (k/n - p)^2 = z^2 p (1 - p) / n.
func TestWilson(t *testing.T) {
	if low, high := Wilson(81, 263); math.Abs(low-0.2553) > 5e-5 || math.Abs(high-0.3662) > 5e-5 {
		t.Errorf("81 of 263: [%v, %v]", low, high)
	}
	if low, high := Wilson(0, 20); low > 1e-15 || math.Abs(high-3.8415/23.8415) > 1e-5 {
		t.Errorf("0 of 20: [%v, %v]", low, high)
	}
}

func TestSignedRankMatchesEnumeration(t *testing.T) {
	source := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		d := make([]float64, source.IntN(10))
		for i := range d {
			d[i] = []float64{0, 1, -1, 2, -2, 3, math.Inf(1), math.Inf(-1)}[source.IntN(8)]
		}
		// The statistic equals the number of pairs i <= j with a positive mean, ties counting half.
		statistic := func(flips int) (sum float64) {
			sign := func(i int) float64 { return math.Copysign(1, d[i]) * float64(1-2*(flips>>i&1)) }
			for i := range d {
				for j := range i + 1 {
					switch a, b := math.Abs(d[i]), math.Abs(d[j]); {
					case a == 0 || b == 0:
					case a > b:
						sum += sign(i)
					case a < b:
						sum += sign(j)
					default:
						sum += (sign(i) + sign(j)) / 2
					}
				}
			}
			return sum
		}
		want := 0.0
		for flips := range 1 << len(d) {
			if statistic(flips) >= statistic(0) {
				want += math.Ldexp(1, -len(d))
			}
		}
		if got := SignedRank(d); got != want {
			t.Errorf("%v: p = %v, want %v", d, got, want)
		}
	}
}

func TestNormalTailContinuesTheExactOne(t *testing.T) {
	ranks := make([]int, exactPairs)
	for i := range ranks {
		ranks[i] = 2 * (i + 1)
	}
	for _, sum := range []int{1276, 1620, 1800} {
		if exact, normal := exactTail(ranks, sum), normalTail(ranks, sum); math.Abs(exact-normal) > 2e-3 {
			t.Errorf("sum %d: exact %v, normal %v", sum, exact, normal)
		}
	}
}

// The values are those of scipy.stats.wilcoxon, the second with ties and its correction for continuity.
func TestSignedRankMatchesSciPy(t *testing.T) {
	tied := make([]float64, 80)
	for i := range tied {
		tied[i] = float64(i/2 + 1)
		if i%3 == 0 {
			tied[i] = -tied[i]
		}
	}
	for want, d := range map[float64][]float64{0.010498046875: {1, 2, -3, 4, 5, 6, -7, 8, 9, 10, 11, 12}, 0.004864045012901778: tied} {
		if got := SignedRank(d); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("%d differences: p = %v, want %v", len(d), got, want)
		}
	}
}
