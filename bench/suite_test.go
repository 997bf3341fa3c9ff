package bench_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/suite"
)

func TestBuiltInSuitesCanBePlanned(t *testing.T) {
	for _, name := range bench.SuiteNames() {
		s, err := bench.LoadSuite(name)
		if err != nil {
			t.Fatal(err)
		}
		parsed, _ := suite.Parse(name, []byte(s.Text()))
		if s.Name() != name || s.Description() == "" || parsed.Analysis != "" && !slices.Contains(analysis.Names(), parsed.Analysis) {
			t.Errorf("%s has the name %q, the description %q and the analysis %q", name, s.Name(), s.Description(), parsed.Analysis)
		}
		options := bench.PlanOptions{Seeds: 1}
		if strings.Contains(s.Text(), "{data}/*.SIF") {
			options.Data = t.TempDir()
			const linear = "NAME          LINEAR\nVARIABLES\n    X\nGROUPS\n N  G         X         1.0\nBOUNDS\n FR LINEAR    'DEFAULT'\nENDATA\n"
			if err := os.WriteFile(filepath.Join(options.Data, "line.sif"), []byte(linear), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		plan, err := s.Plan(t.Context(), options)
		if err != nil {
			t.Error(err)
			continue
		}
		_ = plan.Close()
	}
}

func ExampleLoadSuite() {
	suite, err := bench.LoadSuite("scaling")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(suite.Name(), slices.Contains(bench.SuiteNames(), "scaling"))
	// Output: scaling true
}

func ExamplePlan_Run() {
	suite, err := bench.ParseSuite("mine.toml", []byte(`
		problems = ["quartic"]
		methods = ["pgd", "pagd"]
		n = [10, 100]
		seeds = 3`))
	if err != nil {
		log.Fatal(err)
	}
	plan, err := suite.Plan(context.Background(), bench.PlanOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer plan.Close()
	dir, err := os.MkdirTemp("", "results")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	for range 2 {
		done, err := plan.Run(context.Background(), dir, bench.RunOptions{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("made", done.Made, "and reused", done.Reused)
	}
	// Output:
	// made 12 and reused 0
	// made 0 and reused 12
}
