package doctor

import (
	"context"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/kernels"
)

func TestABackendThatIsAskedForMustOpen(t *testing.T) {
	var report strings.Builder
	err := Run(context.Background(), &report, Config{Backends: []string{"cuda:99"}})
	if err == nil || !strings.Contains(report.String(), "FAILED\n    backend cuda:99: ") {
		t.Errorf("%v\n%s", err, &report)
	}
	if err := Run(context.Background(), io.Discard, Config{Backends: []string{"cude"}}); !usage.Is(err) {
		t.Errorf("a mistyped name gives %v", err)
	}
}

func TestTheSmallestDifferenceIsFound(t *testing.T) {
	want := bench.Result{Record: record.Record{F: 1, GradNorm: 1, LambdaMin: 1}, Point: []float64{1, 2}}
	next := math.Nextafter(1, 2)
	for name, change := range map[string]struct {
		apply    func(r *bench.Result)
		rounding bool
	}{
		"last bit of f":          {func(r *bench.Result) { r.Record.F = record.Float(next) }, true},
		"last bit of lambda_min": {func(r *bench.Result) { r.Record.LambdaMin = record.Float(next) }, true},
		"last bit of the point":  {func(r *bench.Result) { r.Point[0] = next }, true},
		"gradient norm":          {func(r *bench.Result) { r.Record.GradNorm += 1e-11 }, false},
		"NaN in the point":       {func(r *bench.Result) { r.Point[1] = math.NaN() }, false},
		"count":                  {func(r *bench.Result) { r.Record.GradEvals++ }, false},
	} {
		got := bench.Result{Record: want.Record, Point: slices.Clone(want.Point)}
		change.apply(&got)
		if (trial{exact: true}).difference(got, want) == nil {
			t.Errorf("%s: passes for the same bits", name)
		}
		if err := (trial{}).difference(got, want); (err == nil) != change.rounding {
			t.Errorf("%s: to a tolerance, gives %v", name, err)
		}
	}
}

func TestBandwidthHasALineForEveryKernel(t *testing.T) {
	table, errs := onBackend("cpu", func(b *backends.Backend) (string, []error) {
		return bandwidth(context.Background(), b, 1000, 1000), nil
	})()
	for _, k := range kernels.All() {
		if !strings.Contains(table, "\n    "+k.Name+" ") {
			t.Fatalf("%s is missing (%v) from\n%s", k.Name, errs, table)
		}
	}
	for _, o := range operations {
		if !strings.Contains(table, "\n    "+o.name+"  ") {
			t.Errorf("%s is missing from\n%s", o.name, table)
		}
	}
}

func TestTheCardMustWinForGood(t *testing.T) {
	for want, meetings := range map[string][]meeting{
		"from n = 4, and 2.5 times as fast at n = 8": {{1, 1, 2}, {2, 3, 2}, {4, 3, 4}, {8, 4, 10}},
		"from n = 1,":                  {{1, 1, 2}},
		"still faster on cpu at n = 2": {{1, 1, 2}, {2, 3, 2}},
		"no memory":                    nil,
	} {
		if got := crossover(meetings); !strings.Contains(got, want) {
			t.Errorf("%v gives %q", meetings, got)
		}
	}
}
