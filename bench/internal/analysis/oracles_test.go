package analysis

import (
	"fmt"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

func TestExactGradientsBesideSamplesAreACaveat(t *testing.T) {
	run := func(problem, method string, samples int64) record.Entry {
		return record.Entry{Record: &record.Record{Problem: problem, Method: method, N: 10, Cost: record.Cost{GradEvals: 5, Samples: samples}}}
	}
	blocks := unequalOracles(runs.Group(&record.Results{Entries: []record.Entry{
		run("mixed", "mine", 0), run("mixed", "sgd", 160),
		run("exact", "mine", 0), run("exact", "sgd", 0),
		run("sampled", "mine", 5), run("sampled", "sgd", 160),
	}}))
	if got := fmt.Sprint(blocks); len(blocks) != 1 || !strings.Contains(got, "On mixed, mine had exact gradients") || !strings.Contains(got, "while sgd") {
		t.Errorf("got %s", got)
	}
}
