package report

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
)

func exported(t *testing.T, format string, results ...*record.Results) string {
	t.Helper()
	var out strings.Builder
	if err := Export(&out, format, results...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestExportsKeepEveryDigit(t *testing.T) {
	run := fixture.Traced(fixture.Run("quartic", "pgd", 10, 1<<63+1, 5))
	run.F, run.MethodResolved = -1.0/3, map[string]string{"wait": "9", "eta": "0.25"}
	r := fixture.Results(run, fixture.Miss(fixture.Run("quartic", "gd", 10, 0, 5), record.Diverged))
	r.Entries[0].Trace.Points = r.Entries[0].Trace.Points[:2]

	rows := table(t, exported(t, "csv", r))
	for name, want := range map[string]string{
		"f": "-0.3333333333333333", "seed": "9223372036854775809", "method_resolved": "eta=0.25,wait=9",
		"grad_norm": "9e-07", "verdict": "local-min", "reached": "true", "cpu": "Example CPU",
	} {
		if rows[0][name] != want {
			t.Errorf("%s is %q, want %q", name, rows[0][name], want)
		}
	}
	if rows[1]["f"] != "" || rows[1]["status"] != "diverged" {
		t.Errorf("the diverged run is %v", rows[1])
	}

	first, second, _ := strings.Cut(exported(t, "jsonl", r), "\n")
	var back record.Record
	if err := json.Unmarshal([]byte(first), &back); err != nil || !reflect.DeepEqual(&back, run.Record) {
		t.Errorf("%s does not read back: %v", first, err)
	}
	expect(t, second, `"f":null`, `"reached":false`, `"role":"reported"`)
}

func TestBenchfmtKeepsMissesApart(t *testing.T) {
	expect(t, exported(t, "benchfmt", folder(
		seeds("my gd/2", missFrom(1, record.Budget), 100, 900),
		seeds("shared", func(e *record.Entry) { e.Untimed = "side by side" }, 7),
		seeds("trial", func(e *record.Entry) { e.Role = record.Tuning }, 7),
	)),
		"cpu: Example CPU", "method=my_gd_2/n=10/backend=cpu 1 101000 ns/op 100 iterations/op",
		"backend=cpu/missed=budget 1", "method=shared/n=10/backend=cpu 1 7 iterations/op", "!trial")
}

func TestBenchfmtKeepsLabelsApart(t *testing.T) {
	expect(t, exported(t, "benchfmt", folder(seeds("a b", nil, 1), seeds("a_b", nil, 2), seeds("a/b", nil, 3))),
		"method=a%20b/n=10/backend=cpu 1 1010 ns", "method=a_b/n=10/backend=cpu 1 2020 ns", "method=a%2Fb/n=10/backend=cpu 1 3030 ns")
}

func TestNoCellIsAFormulaWhereCSVIsSplitAtSemicolons(t *testing.T) {
	r := folder(seeds("a;=1+1", func(e *record.Entry) { fixture.Traced(*e) }, 5))
	for _, text := range []string{exported(t, "csv", r), exported(t, "traces", r), render(t, "csv", r)} {
		expect(t, text, "a;'=1+1", "!;=")
	}
}

func TestExportCountsEveryKindOfCall(t *testing.T) {
	r := folder(seeds("gd", func(e *record.Entry) { e.FuncEvals, e.HessEvals = 20, 300 }, 1))
	if got := table(t, exported(t, "csv", r))[0]["oracle_calls"]; got != "321" {
		t.Errorf("oracle_calls is %q", got)
	}
	expect(t, exported(t, "jsonl", r), `"oracle_calls":321`)
	expect(t, exported(t, "benchfmt", r), "321 oracle-calls/op")
}

func TestTracesExportAsOneFlatTable(t *testing.T) {
	trace := &record.Trace{
		Points: []record.TracePoint{{F: 1, GradNorm: 2}, {Iteration: 3, Calls: 4, Seconds: 0.5, F: -0.25, GradNorm: 1e-7}},
		Events: []record.Event{{Kind: "restart", Iteration: 2, Calls: 3, Seconds: 0.25}},
	}
	r := folder(seeds("bare", nil, 4), seeds("gd", func(e *record.Entry) {
		if e.Key, e.Trace = "k", record.DeferredTrace(func() *record.Trace { return trace }); e.Seed == 1 {
			e.Untimed, e.Trace = "side by side", &record.Trace{Points: trace.Points[1:]}
		}
	}, 4, 4))
	const want = `experiment,problem_label,method_label,backend,n,seed,iteration,oracle_calls,seconds,f,grad_norm,event,suite,key
,quartic,gd,cpu,10,0,0,0,0,1,2,,example,k
,quartic,gd,cpu,10,0,3,4,0.5,-0.25,1e-07,,example,k
,quartic,gd,cpu,10,0,2,3,0.25,,,restart,example,k
,quartic,gd,cpu,10,1,3,4,,-0.25,1e-07,,example,k
`
	if got := exported(t, "traces", r); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
	expect(t, exported(t, "jsonl", r), `"kind":"restart"`)
}
