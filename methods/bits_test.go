package methods_test

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
)

var otherDigests = flag.String("digests", "", "a file to use in place of testdata/digests.txt, for longer runs on more problems")

// The stored digests are of the saddle families alone, as other problems may change their rounding.
var (
	storedProblems = []bench.Task{
		{Problem: "spread", N: 30}, {Problem: "multi:perturb=0.1,noise=1e-4", N: 17}, {Problem: "chain:perturb=2", N: 9}, {Problem: "plane-triangle:perturb=0.3"},
	}
	furtherProblems = []bench.Task{
		{Problem: "quartic:perturb=1", N: 600}, {Problem: "fletchcr", N: 12}, {Problem: "cosine", N: 12}, {Problem: "woods", N: 12}, {Problem: "tail", N: 12},
		{Problem: "arwhead", N: 12}, {Problem: "biweight"},
	}
)

// digest sums up the counts, the constants and every bit of the result of a method's runs.
func digest(t *testing.T, solver *bench.Solver, spec string, tasks []bench.Task, calls int64) string {
	hash, counts := sha256.New(), ""
	for _, task := range tasks {
		task.Method, task.Seed, task.KeepPoint, task.SkipCurvature, task.Limits = spec, 1, true, true, record.Limits{Eps: 1e-3, MaxCalls: calls}
		result := solve(t, solver, task)
		r := result.Record
		r.Seconds = 0
		fmt.Fprintln(hash, r.Status, r.Cost, r.SearchCalls, r.Events, r.Metrics, r.MethodResolved, r.F, r.GradNorm, result.Point)
		counts += fmt.Sprint(" ", r.Calls())
	}
	return fmt.Sprintf("%s %.6x%s\n", spec, hash.Sum(nil), counts)
}

// The file was written on amd64. A change that is meant to alter a run needs the flag -update.
func TestRunsHaveTheSameBitsOnEveryProcessor(t *testing.T) {
	t.Parallel()
	path, tasks, calls := "testdata/digests.txt", storedProblems, int64(1500)
	if *otherDigests != "" {
		path, tasks, calls = *otherDigests, append(furtherProblems, tasks...), 3000
	}
	var solver bench.Solver
	defer solver.Close()
	var got strings.Builder
	for _, spec := range append(specs(), "pgd:preset=theory-2021", "pagd:preset=theory", "ancgd:preset=theory", "neon-scsg:preset=theory,finder=chebyshev") {
		got.WriteString(digest(t, &solver, spec, tasks, calls))
	}
	if flag.Lookup("update").Value.String() == "true" {
		if err := os.WriteFile(path, []byte(got.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(got.String()) {
		if !strings.Contains("\n"+string(want), "\n"+line) {
			t.Errorf("%s lacks this method, digest and counts: %s", path, line)
		}
	}
}
