package report

import (
	"encoding/csv"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
)

func render(t *testing.T, format string, results ...*record.Results) string {
	t.Helper()
	return written(t, Options{}, format, results...)
}

// detailed returns the whole text report, with no table folded.
func detailed(t *testing.T, results ...*record.Results) string {
	t.Helper()
	return written(t, Options{Detail: true, Width: 1000}, "text", results...)
}

func written(t *testing.T, o Options, format string, results ...*record.Results) string {
	t.Helper()
	var out strings.Builder
	if err := o.Write(&out, format, results...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// expect checks the text report, whatever its spacing. A phrase that starts with "!" must be absent.
func expect(t *testing.T, text string, phrases ...string) {
	t.Helper()
	flat := strings.Join(strings.Fields(text), " ")
	for _, phrase := range phrases {
		if unwanted, negated := strings.CutPrefix(phrase, "!"); strings.Contains(flat, unwanted) == negated {
			t.Errorf("expected %q of:\n%s", phrase, text)
		}
	}
}

// seeds returns a run at n = 10 for each count of calls, after applying change to it.
func seeds(method string, change func(*record.Entry), calls ...int64) (entries []record.Entry) {
	for seed, count := range calls {
		e := fixture.Run("quartic", method, 10, uint64(seed), count)
		if change != nil {
			change(&e)
		}
		entries = append(entries, e)
	}
	return entries
}

func folder(entries ...[]record.Entry) *record.Results {
	return fixture.Results(slices.Concat(entries...)...)
}

func missFrom(seed uint64, status record.Status) func(*record.Entry) {
	return func(e *record.Entry) {
		if e.Seed >= seed {
			fixture.Miss(*e, status)
		}
	}
}

func taking(seconds float64) func(*record.Entry) {
	return func(e *record.Entry) { e.Seconds = seconds }
}

// elsewhere gives the folder another provenance.
func elsewhere(r *record.Results, change func(*record.Provenance)) *record.Results {
	p := fixture.Machine
	p.ID = "b2"
	change(&p)
	r.Folder, r.Provenance = "elsewhere", map[string]record.Provenance{p.ID: p}
	for _, e := range r.Entries {
		e.Provenance = p.ID
	}
	return r
}

func scaling() *record.Results {
	var entries []record.Entry
	for _, problem := range []string{"quartic", "spread"} {
		entries = slices.Concat(entries,
			fixture.Curve(problem, "pgd", 6, 9, func(n float64) float64 { return 270 + 461*math.Log10(n) }),
			fixture.Curve(problem, "pagd", 6, 9, func(float64) float64 { return 300 }),
			fixture.Curve(problem, "ancgd", 6, 9, func(n float64) float64 { return 50 * math.Sqrt(n) }))
	}
	return fixture.Results(entries...)
}

// table reads CSV into a map for each row.
func table(t *testing.T, text string) (rows []map[string]string) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}
