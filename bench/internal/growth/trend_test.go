package growth

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"example.com/saddlebench/bench/internal/stats"
)

var coverageTrials = flag.Int("coverage-trials", 200, "the most made-up experiments behind each share in the test of coverage")

// builtInSeedCounts reads the suites, so that a new count is tested as soon as one uses it.
func builtInSeedCounts(t *testing.T) []int {
	counts := []int{1, 3}
	paths, _ := filepath.Glob("../../suites/*.toml")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range regexp.MustCompile(`(?m)(?:^| )seeds = (\d+)`).FindAllSubmatch(text, -1) {
			count, _ := strconv.Atoi(string(match[1]))
			counts = append(counts, count)
		}
	}
	if !slices.Contains(counts, 21) {
		t.Fatalf("the suite scaling is not among %v", paths)
	}
	return slices.Compact(slices.Sorted(slices.Values(counts)))
}

// scatters turn a law's value and a standard normal number into a cost whose median is that value.
var scatters = map[string]func(median, z float64) float64{
	"factor": func(median, z float64) float64 { return median * math.Exp(0.3*z) },
	// The time to leave a saddle is linear in -log|x|, for the normal part x of the start that leads out.
	"escape": func(median, z float64) float64 {
		return median - 0.1*linear(10)*math.Log(math.Sqrt2*math.Erfinv(math.Erfc(z/math.Sqrt2)/2)/0.6744897501960817)
	},
}

// scattered draws six sizes. A seed's luck at one size has that correlation with its luck at the next.
func scattered(source *rand.Rand, law func(float64) float64, scatter func(median, z float64) float64, link float64, seeds, lastSeeds int) (points []Point) {
	luck, numbers := make([]float64, seeds), make([]uint64, seeds)
	for i := range luck {
		luck[i], numbers[i] = source.NormFloat64(), uint64(i)
	}
	for n := 10.0; n <= 1e6; n *= 10 {
		if n == 1e6 {
			seeds = lastSeeds
		}
		values := make([]stats.Value, seeds)
		for i := range values {
			luck[i] = link*luck[i] + math.Sqrt(1-link*link)*source.NormFloat64()
			values[i].X = scatter(law(n), luck[i])
		}
		points = append(points, Point{n, stats.NewSeededSample(values, numbers[:seeds])})
	}
	return points
}

func TestIntervalsCoverOrAreWithheldAtEverySeedCount(t *testing.T) {
	source := rand.New(rand.NewPCG(5, 6))
	designs := [][2]int{{21, 6}}
	for _, seeds := range builtInSeedCounts(t) {
		designs = append(designs, [2]int{seeds, seeds})
	}
	for _, design := range designs {
		trials := max(2, min(*coverageTrials, 10**coverageTrials/design[0]))
		// A hundredth is the most that an interval may fall short, besides the test's own noise.
		enough := func(trials int) float64 { return 0.94 - 3*math.Sqrt(0.95*0.05/float64(trials)) }
		least, all, cases := 1.0, 0.0, 0
		for _, name := range []string{"factor", "escape"} {
			for _, link := range []float64{0, 0.6, 0.99} {
				var covered [3]float64
				for range trials {
					line := Describe(scattered(source, linear, scatters[name], link, design[0], design[1]))
					power := Describe(scattered(source, func(n float64) float64 { return 600 * math.Pow(n, 0.2) }, scatters[name], link, design[0], design[1]))
					for i, p := range []Parameter{line.PerDecade, power.Exponent, power.Rise} {
						if withheld := math.IsNaN(p.Low) && math.IsNaN(p.High); withheld != (design[1] < stats.MinSample) {
							t.Fatalf("%v seeds gave the interval %v", design, p)
						} else if truth := []float64{461, 0.2, 10}[i]; withheld || p.Low <= truth && truth <= p.High {
							covered[i] += 1 / float64(trials)
						}
					}
				}
				worst := slices.Min(covered[:])
				if trials >= 50 && worst < enough(trials) {
					t.Errorf("%v seeds, scatter by %s, link %v: slope, exponent and rise are covered in %.3f", design, name, link, covered)
				}
				least, all, cases = min(least, worst), all+covered[0]+covered[1]+covered[2], cases+3
			}
		}
		if design[1] < stats.MinSample {
			continue
		}
		t.Logf("%v seeds, %d trials of %d cases: %.3f covered, and %.3f in the worst case", design, trials, cases, all/float64(cases), least)
		if all/float64(cases) < enough(trials*cases/3) {
			t.Errorf("%v seeds: only %.3f covered", design, all/float64(cases))
		}
	}
}

// An interval could always cover by being wide. Here the slope's deviation has a closed form.
func TestIntervalsAreNotMuchWiderThanTheyMustBe(t *testing.T) {
	source := rand.New(rand.NewPCG(7, 8))
	const seeds, trials = 21, 100
	var width float64
	for range trials {
		p := Describe(scattered(source, root, scatters["factor"], 0, seeds, seeds)).Exponent
		width += (p.High - p.Low) / trials
	}
	ideal := 2 * 1.96 * 0.3 * math.Sqrt(math.Pi/2/seeds) / math.Ln10 / math.Sqrt(17.5)
	if width < ideal || width > 1.35*ideal {
		t.Errorf("the mean width is %.4f, and the ideal one %.4f", width, ideal)
	}
}
