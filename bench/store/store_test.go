package store_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/report"
	"example.com/saddlebench/bench/store"
)

// fixture is a folder of format 1. It is never to be regenerated: every release must read it.
const fixture = "testdata/v1"

func ExampleRead() {
	results, err := store.Read(fixture)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(results.Suite, "lacks", results.Missing, "runs, and has", len(results.Warnings), "warnings")
	for _, e := range results.Entries {
		fmt.Printf("%s: %s, n=%d, seed %d, %s with eta=%s: %s after %d calls at f=%.6g, by %s\n", e.Experiment, e.MethodLabel,
			e.N, e.Seed, e.Role, e.MethodOptions["eta"], e.Status, e.Calls(), e.F, results.Provenance[e.Provenance].Code)
	}
	// Output:
	// fixture lacks 0 runs, and has 0 warnings
	// tuned: pgd:radius=0.1, n=10, seed 7, tuning with eta=0.25: target after 386 calls at f=-5.00851e-05, by v0.1.0
	// tuned: pgd:radius=0.1, n=10, seed 7, tuning with eta=0.5: target after 194 calls at f=-5.01928e-05, by v0.1.0
	// tuned: pgd:radius=0.1, n=10, seed 1, reported with eta=0.5: target after 459 calls at f=-5.02429e-05, by v0.1.0
	// tuned: pgd:radius=0.1, n=10, seed 2, reported with eta=0.5: target after 426 calls at f=-5.01806e-05, by v0.1.0
	// tuned: pgd:radius=0.1, n=100, seed 7, tuning with eta=0.25: target after 959 calls at f=-5.00391e-05, by v0.1.0
	// tuned: pgd:radius=0.1, n=100, seed 7, tuning with eta=0.5: target after 481 calls at f=-5.01946e-05, by v0.1.0
	// tuned: pgd:radius=0.1, n=100, seed 1, reported with eta=0.5: target after 740 calls at f=-5.01597e-05, by v0.1.0
	// misses: gd eta=0.001, n=5, seed 3, reported with eta=0.001: budget after 50 calls at f=0.340806, by v0.1.0
	// misses: gd eta=100, n=5, seed 3, reported with eta=100: budget after 50 calls at f=1.37902e+199, by v0.1.0
}

func TestStreamingGivesWhatReadingDoes(t *testing.T) {
	whole, err := store.Read(fixture)
	if err != nil {
		t.Fatal(err)
	}
	folder, err := store.Open(fixture)
	if err != nil {
		t.Fatal(err)
	}
	deferred := folder.Summary()
	for entry, err := range folder.Entries() {
		if err != nil {
			t.Fatal(err)
		}
		deferred.Entries = append(deferred.Entries, entry)
	}
	for _, format := range []string{"jsonl", "traces"} {
		var want, got strings.Builder
		if err := errors.Join(report.Export(&want, format, whole), report.ExportFolders(&got, format, folder)); err != nil || got.String() != want.String() {
			t.Errorf("the exports as %s differ: %v", format, err)
		}
	}
	var want, got strings.Builder
	if err := errors.Join(report.Write(&want, "html", whole), report.Write(&got, "html", deferred)); err != nil || got.String() != want.String() {
		t.Errorf("the report differs when traces are deferred: %v", err)
	}
}

// The fixture's suite must also keep its meaning, and its runs their keys.
func TestFormat1IsResumed(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(fixture)); err != nil {
		t.Fatal(err)
	}
	suite, err := bench.LoadSuite(filepath.Join(fixture, "suite.toml"))
	if err != nil {
		t.Fatal(err)
	}
	plan, err := suite.Plan(t.Context(), bench.PlanOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	if done, err := plan.Run(t.Context(), dir, bench.RunOptions{AnyCode: true}); err != nil || done.Made != 0 || done.Reused != 9 {
		t.Errorf("got %+v, %v; want all 9 runs reused", done, err)
	}
}
