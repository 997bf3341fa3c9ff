package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
)

func analysed(name string, entries ...[]record.Entry) *record.Results {
	r := folder(entries...)
	r.Analysis = name
	return r
}

func TestSweepSaysWhoLeadsAtEachValue(t *testing.T) {
	var entries []record.Entry
	for value, calls := range [][2]int64{{100, 300}, {100, 101}, {100, 20}} {
		for i, method := range []string{"pgd", "ncgd"} {
			label := func(e *record.Entry) { e.MethodLabel = fmt.Sprint(method, " size=", value+1) }
			entries = append(entries, seeds(method, label, slices.Repeat(calls[i:i+1], 6)...)...)
		}
	}
	expect(t, render(t, "text", analysed("sweep", entries)), "pgd at size = 1; ncgd or pgd at 2; ncgd at 3.", "pgd 100* 100* 100 ncgd 300 101 20*")
}

func TestFindersCountsAnswersAndCalls(t *testing.T) {
	entries := fixture.Curve("p", "find", 2, 6, func(float64) float64 { return 0 })
	for i, e := range entries {
		e.GradEvals, e.Metrics = int64(e.N), map[string]record.Float{"found": record.Float(min(1, i%4))}
	}
	expect(t, render(t, "text", analysed("finders", entries)), "found in 9 of 12 runs", "find 4/6 5/6", "find 10 100")
	if page := render(t, "md", analysed("finders", entries)); strings.Count(page, "\n## p\n") != 1 || !strings.Contains(page, "Final values") {
		t.Errorf("the detail is not in its problem's one section:\n%s", page)
	}
}
