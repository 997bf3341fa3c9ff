package report_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/report"
)

// results makes up six runs of one method, of which the first takes that many calls.
func results(calls int64) *record.Results {
	r := &record.Results{Suite: "example"}
	for seed := range int64(6) {
		r.Entries = append(r.Entries, record.Entry{Record: &record.Record{
			Problem: "quartic", Method: "pgd", Backend: "cpu", N: 1000, Seed: uint64(seed),
			Status: record.FirstOrder, Verdict: record.LocalMin, Limits: record.Limits{Eps: 1e-6},
			Cost: record.Cost{Iterations: calls + 2*seed, GradEvals: calls + 2*seed, Seconds: 0.25},
		}})
	}
	return r
}

func ExampleWrite() {
	var text strings.Builder
	if err := report.Write(&text, "md", results(100)); err != nil {
		log.Fatal(err)
	}
	_, table, _ := strings.Cut(text.String(), "\n\n| ")
	table, _, _ = strings.Cut(table, "\n\n")
	fmt.Println("|", table)
	// Output:
	// | method | solved | oracle calls | seconds |
	// | --- | ---: | ---: | ---: |
	// | pgd | 6/6 | 105 [100, 110] | 0.250 |
}

func ExampleOptions() {
	o := report.Options{Measure: "iterations", Tables: []string{"quartic-summary"}}
	if err := o.Write(os.Stdout, "csv", results(100)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// section,table,method,solved,solved_of,iterations,iterations_low,iterations_high
	// quartic,cost to reach gradient norm <= 1e-6 at n = 1e3,pgd,6,6,105,100,110
}

func ExampleExport() {
	var text strings.Builder
	if err := report.Export(&text, "csv", results(100)); err != nil {
		log.Fatal(err)
	}
	for _, line := range strings.Split(text.String(), "\n")[:2] {
		fmt.Println(strings.Split(line, ",")[:9])
	}
	// Output:
	// [problem method backend n seed status reached iterations grad_evals]
	// [quartic pgd cpu 1000 0 first-order true 100 100]
}

func ExampleWritePlots() {
	dir, err := os.MkdirTemp("", "plots")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	r := results(100)
	r.Analysis = "distribution"
	paths, err := report.WritePlots(dir, "svg", r)
	if err != nil {
		log.Print(err)
	}
	for _, path := range paths {
		fmt.Println(filepath.Base(path))
	}
	// Output:
	// quartic-n-1e3-distribution-of-iterations.svg
	// quartic-n-1e3-distribution-of-oracle-calls.svg
}

func ExampleCompare() {
	var text strings.Builder
	regressed, err := report.Compare(&text, results(100), results(130), report.CompareOptions{Threshold: 0.1})
	fmt.Println(regressed, err)
	// Output: true <nil>
}
