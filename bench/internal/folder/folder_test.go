package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

var v1, v2 = record.Provenance{ID: "p1", Code: "v1"}, record.Provenance{ID: "p2", Code: "v2"}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func cell(n int, keys ...string) Cell {
	c := Cell{Place: Place{Problem: "p", Method: "m", Backend: "cpu", N: n}, Points: make([]Point, 1)}
	for _, key := range keys {
		c.Points[0].Reported = append(c.Points[0].Reported, KeyOf(key))
	}
	return c
}

func setPlan(t testing.TB, dir string, plan Plan) {
	t.Helper()
	must(t, WritePlan(context.Background(), dir, plan, nil))
}

// store appends records as a process of its own, and returns its file.
func store(t testing.TB, dir string, p record.Provenance, records ...record.Record) string {
	t.Helper()
	w, err := Open(context.Background(), dir, nil, func() {})
	must(t, err)
	for _, rec := range records {
		rec.Provenance = p.ID
		if rec.Status == "" {
			rec.Status = record.Budget
		}
		_, err := w.Append(&rec, p)
		must(t, err)
	}
	must(t, w.Close())
	return w.file.Name()
}

// expect reads the folder as its entries' keys and messages, then what is missing, then warnings.
func expect(t *testing.T, dir, entries string, missing int, warnings ...string) {
	t.Helper()
	results, err := Read(dir)
	must(t, err)
	var got []string
	for _, e := range results.Entries {
		got = append(got, e.Key+e.Message)
	}
	ok := strings.Join(got, " ") == entries && results.Missing == missing && len(results.Warnings) == len(warnings)
	for i := 0; ok && i < len(warnings); i++ {
		ok = strings.Contains(results.Warnings[i], warnings[i])
	}
	if !ok {
		t.Fatalf("got %v, %d missing, %q; want %s, %d, %q", got, results.Missing, results.Warnings, entries, missing, warnings)
	}
}

func TestEveryCutOfTheLastLineLosesOnlyThatRun(t *testing.T) {
	dir := t.TempDir()
	setPlan(t, dir, Plan{Code: "v1", Cells: []Cell{cell(1, "a", "b")}})
	path := store(t, dir, v1, record.Record{Key: "a"}, record.Record{Key: "b"})
	text, err := os.ReadFile(path)
	must(t, err)
	for cut := len(text) - 2; cut > len(text)/2; cut-- {
		must(t, os.Truncate(path, int64(cut)))
		expect(t, dir, "a", 1, ".jsonl:2")
	}
	store(t, dir, v1, record.Record{Key: "b"})
	expect(t, dir, "a b", 0)
}

func TestDamagedLinesAreNamedAndSkipped(t *testing.T) {
	dir := t.TempDir()
	setPlan(t, dir, Plan{Code: "v1", Cells: []Cell{cell(1, "a")}})
	path := store(t, dir, v1, record.Record{Key: "a"})
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, append([]byte("\x00\x00\n\n{}\n"+strings.Repeat("x", maxLine+1e6)+"\n"), text...), 0o666))
	expect(t, dir, "a", 0, ".jsonl:4.")
}

func TestTheBetterOfTwoRecordsCounts(t *testing.T) {
	dir := t.TempDir()
	setPlan(t, dir, Plan{Code: "v1", Cells: []Cell{cell(1, "a")}})
	for i, step := range []struct {
		rec  record.Record
		want string
	}{
		{record.Record{Status: record.Failed}, "a0"},
		{record.Record{Status: record.Failed}, "a1"},
		{record.Record{Untimed: "jobs"}, "a2"},
		{record.Record{}, "a3"},
		{record.Record{}, "a3"},
		{record.Record{Status: record.Failed}, "a3"},
	} {
		step.rec.Key, step.rec.Message = "a", fmt.Sprint(i)
		store(t, dir, v1, step.rec)
		expect(t, dir, step.want, 0)
	}
}

func TestCodeVersionsAreNotPooledSilently(t *testing.T) {
	dir := t.TempDir()
	store(t, dir, v1, record.Record{Key: "a", Message: "1"}, record.Record{Key: "b", Message: "1"})
	store(t, dir, v2, record.Record{Key: "b", Message: "2"})
	plan := Plan{Code: "v2", Cells: []Cell{cell(1, "a", "b")}}
	setPlan(t, dir, plan)
	expect(t, dir, "b2", 1, "code other than v2 made them: 1")
	plan.AnyCode = true
	setPlan(t, dir, plan)
	expect(t, dir, "a1 b2", 0, "pooled, as --any-code asked: v1, v2")
}

func TestPlansOfOneBasisExtendEachOther(t *testing.T) {
	dir := t.TempDir()
	store(t, dir, v1, record.Record{Key: "a"}, record.Record{Key: "b"}, record.Record{Key: "c"})
	plan := func(basis string, cells ...Cell) { setPlan(t, dir, Plan{Code: "v1", Basis: basis, Cells: cells}) }
	plan("x", cell(1, "a", "b", "never made"))
	for range 2 {
		plan("x", cell(2, "c"))
		expect(t, dir, "a b c", 0, "earlier command")
	}
	plan("x", cell(1, "a"))
	expect(t, dir, "a b c", 0, "backends: 2")
	plan("x", cell(1, "a", "b"), cell(2, "c"))
	expect(t, dir, "a b c", 0)
	plan("y", cell(2, "c"))
	expect(t, dir, "c", 0, "no longer asks for them: 2")
}

func TestTuningChoice(t *testing.T) {
	reached := func(calls int64) record.Record { return record.Record{Cost: record.Cost{GradEvals: calls}} }
	censored := func(f float64) record.Record { return record.Record{F: record.Float(f), GradNorm: 1} }
	diverged := record.Record{Status: record.Diverged, F: -1e300}
	type runs = []record.Record
	for name, grid := range map[string][]runs{ // the second point must win
		"the median, not the mean":  {{reached(5), reached(5), reached(5)}, {reached(99), reached(4), reached(1)}},
		"reaching more often":       {{reached(1), reached(1), censored(0)}, {reached(9), reached(9), reached(9)}},
		"a saddle is no goal":       {{{Verdict: record.Saddle}}, {reached(9)}},
		"censored by f":             {{censored(2)}, {censored(1)}, {censored(3)}},
		"diverged is last":          {{diverged}, {censored(1e9)}, {censored(math.NaN())}},
		"the first of equal points": {{reached(3)}, {reached(2)}, {reached(2)}},
	} {
		dir, c := t.TempDir(), Cell{Points: make([]Point, len(grid))}
		for i, records := range grid {
			for j := range records {
				records[j].Key = fmt.Sprint(i, j)
				records[j].Status = cmp.Or(records[j].Status, record.FirstOrder)
				c.Points[i].Tuning = append(c.Points[i].Tuning, KeyOf(records[j].Key))
			}
		}
		store(t, dir, v1, slices.Concat(grid...)...)
		choose := func() (int, bool) {
			stored, err := ReadRuns(dir, &Plan{Code: "v1", Cells: []Cell{c}})
			must(t, err)
			defer func() { must(t, stored.Release()) }()
			return c.Choice(stored)
		}
		if point, ok := choose(); point != 1 || !ok {
			t.Errorf("%s: chose %d, %v", name, point, ok)
		}
		c.Points[0].Tuning[0] = KeyOf("not made")
		if _, ok := choose(); ok {
			t.Errorf("%s: chose before tuning was complete", name)
		}
	}
}

func TestOthersFoldersAreLeftAlone(t *testing.T) {
	for _, c := range []struct{ file, content, want string }{
		{"plan.json", "{}", `it holds "plan.json"`},
		{markerFile, `{"name": "someone else's"}`, "states no format"},
		{markerFile, "{", "damaged"},
		{markerFile, `{"saddlebench_results_format": 2}`, "use a newer release"},
	} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, c.file), []byte(c.content), 0o666))
		_, readErr := Read(dir)
		_, openErr := Open(t.Context(), dir, nil, nil)
		for _, err := range []error{readErr, openErr, WritePlan(t.Context(), dir, Plan{}, nil)} {
			if !usage.Is(err) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: got %v, want %q", c.content, err, c.want)
			}
		}
		entries, _ := os.ReadDir(dir)
		if after, _ := os.ReadFile(filepath.Join(dir, c.file)); len(entries) != 1 || string(after) != c.content {
			t.Errorf("%s: the folder was changed", c.content)
		}
	}
}

func TestOnlyDifferentShardsWorkAtOnce(t *testing.T) {
	for _, c := range []struct {
		first, second string
		waits         bool
	}{{"", "", true}, {"", "1", true}, {"1", "", true}, {"1", "1", true}, {"1", "2", false}, {"a b", "c b", true}, {"a b", "c d", false}} {
		dir := t.TempDir()
		first, err := Open(t.Context(), dir, strings.Fields(c.first), nil)
		must(t, err)
		ctx, cancel := context.WithCancel(t.Context())
		second, err := Open(ctx, dir, strings.Fields(c.second), cancel)
		if errors.Is(err, context.Canceled) != c.waits {
			t.Errorf("%+v: got %v", c, err)
		}
		must(t, first.Close())
		if err != nil {
			second, err = Open(t.Context(), dir, strings.Fields(c.second), nil)
			must(t, err)
		}
		must(t, second.Close())
	}
}

func TestSeatsSeeCompany(t *testing.T) {
	t.Run("with locks", seeCompany)
	isBusy = func(*os.File, bool) bool { return false }
	defer func() { isBusy = lockIsBusy }()
	t.Run("where every lock is granted", seeCompany)
}

func seeCompany(t *testing.T) {
	dir := t.TempDir()
	must(t, create(dir))
	seat, err := TakeSeat(dir)
	must(t, err)
	defer seat.Leave()
	look := func() Company { seat.looked = time.Time{}; return seat.Look() }
	must(t, os.WriteFile(filepath.Join(seat.dir, "2147483644-killed"+seatExtension), nil, 0o666))
	before := look()
	other, err := TakeSeat(dir)
	must(t, err)
	during := look()
	if seen := other.Look(); !seen.Between(seen) {
		t.Error("the later of the two saw nobody")
	}
	other.Leave()
	after := look()
	if before.Between(before) || !during.Between(during) || !before.Between(after) || after.Between(look()) {
		t.Errorf("before %+v, during %+v, after %+v", before, during, after)
	}
}

func TestOnlyAProgramsOwnRunsDependOnIt(t *testing.T) {
	dir := t.TempDir()
	store(t, dir, v1, record.Record{Key: "baseline"}, record.Record{Key: "own", Program: "x"}, record.Record{Key: "other", Program: "y"})
	plan := Plan{Code: "v1", Program: "y", Cells: []Cell{cell(1, "baseline", "own", "other")}}
	setPlan(t, dir, plan)
	expect(t, dir, "baseline other", 1, "code other than v1+y made them: 1")
	plan.AnyCode = true
	setPlan(t, dir, plan)
	expect(t, dir, "baseline own other", 0, "pooled, as --any-code asked: x, y")
}

func TestAWithdrawalTakesEveryRecordThatCounted(t *testing.T) {
	dir, plan := t.TempDir(), Plan{Code: "v1", Cells: []Cell{cell(1, "a", "b")}}
	setPlan(t, dir, plan)
	store(t, dir, v1, record.Record{Key: "a", Untimed: "jobs"}, record.Record{Key: "b"})
	store(t, dir, v1, record.Record{Key: "a"})
	store(t, dir, v2, record.Record{Key: "a", Message: "2"})
	stored, err := ReadRuns(dir, &plan)
	must(t, err)
	must(t, stored.Withdraw([]Key{KeyOf("a")}))
	expect(t, dir, "b", 1, "other than v1")
	store(t, dir, v1, record.Record{Key: "a", Message: "!", Status: record.Failed})
	expect(t, dir, "a! b", 0)
	plan.Code = "v2"
	setPlan(t, dir, plan)
	expect(t, dir, "a2", 1, "other than v2")
}

func TestTracesAreReadOnDemand(t *testing.T) {
	dir := t.TempDir()
	setPlan(t, dir, Plan{Code: "v1", Cells: []Cell{cell(1, "a", "b", "c", "d")}})
	trace := &record.Trace{Points: []record.TracePoint{{Calls: 1, F: 2}}, Events: []record.Event{{Kind: afterTrace}}}
	path := store(t, dir, v1, record.Record{Key: "a", Message: beforeTrace, Trace: trace}, record.Record{Key: "b", Trace: trace}, record.Record{Key: "c", Trace: trace})
	text, err := os.ReadFile(path)
	must(t, err)
	lines := strings.SplitAfter(string(text), "\n")
	lines[1] = strings.Replace(lines[1], `,"provenance":"p1"`, `,"later":{},"provenance":"p1"`, 1)
	lines[2] = strings.Replace(lines[2], `"points":[`, `"points":[[`, 1)
	must(t, os.WriteFile(path, []byte(strings.Join(lines, "")), 0o666))
	content, err := Scan(dir)
	must(t, err)
	results, err := content.Load(true)
	must(t, err)
	if len(results.Entries) != 2 || results.Missing != 2 || results.Entries[0].Trace.Points != nil {
		t.Fatalf("got %+v, want two entries, the first with its trace deferred", results)
	}
	for _, e := range results.Entries {
		if got := e.Trace.Load(); !reflect.DeepEqual(got, trace) {
			t.Errorf("%s has the trace %+v", e.Key, got)
		}
	}
}

func TestRecordsAreReadFromMoreFilesThanStayOpen(t *testing.T) {
	dir, keys := t.TempDir(), make([]string, mostOpen+9)
	store(t, dir, v1, record.Record{Key: "0"})
	for i := range keys {
		keys[i] = fmt.Sprint(i)
		must(t, os.WriteFile(filepath.Join(dir, runsDir, keys[i]+".jsonl"), fmt.Appendf(nil, `{"key":"%d","status":"budget","provenance":"p1"}`, i), 0o666))
	}
	setPlan(t, dir, Plan{Code: "v1", Cells: []Cell{cell(1, keys...), cell(2, keys...)}})
	expect(t, dir, strings.Join(slices.Repeat(keys, 2), " "), 0)
}

// FuzzRead checks that any plan and records are either refused as input or read consistently.
func FuzzRead(f *testing.F) {
	const run = `{"key":"a","status":"budget","provenance":"p1","f":null}` + "\n"
	f.Add(`{"code":"v1","cells":[{"points":[{"reported":["a","a"]}]}]}`, run+run+`{"key":"b`)
	f.Add(`{"code":"v1","cells":[{"points":[{"tuning":["a"],"reported":["b"]},{"tuning":["a"]}]}]}`, run)
	f.Add(`{"cells":[{"points":[{},{}]},{}]}`, "null\n")
	dir := f.TempDir()
	path := store(f, dir, v1, record.Record{Key: "a"})
	f.Fuzz(func(t *testing.T, plan, lines string) {
		must(t, os.WriteFile(filepath.Join(dir, planFile), []byte(plan), 0o666))
		must(t, os.WriteFile(path, []byte(lines), 0o666))
		results, err := Read(dir)
		if err != nil {
			if !usage.Is(err) {
				t.Fatalf("not a usage error: %v", err)
			}
			return
		}
		for _, e := range results.Entries {
			if results.Provenance[e.Provenance] != v1 {
				t.Fatalf("entry %+v has no provenance", e)
			}
		}
		old, err := readPlan(dir)
		must(t, err)
		if extended := old.extending(old); len(extended.Cells) < len(old.Cells) {
			t.Fatal("extending lost a cell")
		}
	})
}
