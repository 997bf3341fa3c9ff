package report

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"iter"
	"math"
	"strconv"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/plain"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/store"
	"example.com/saddlebench/internal/option"
)

var exporters = map[string]func(*bufio.Writer, iter.Seq[row]) error{
	"csv":      exportCSV,
	"jsonl":    exportJSONL,
	"traces":   exportTraces,
	"benchfmt": exportBenchfmt,
}

// Export writes one row for each record, in the format "csv", "jsonl" or "benchfmt". The last
// is for benchstat, which knows nothing of censoring and so gets only comparable runs. The format
// "traces" is CSV with a row for each point and each event of every trace.
func Export(w io.Writer, format string, results ...*record.Results) error {
	return export(w, format, func(yield func(row) bool) {
		for _, r := range results {
			for _, e := range r.Entries {
				if !yield(newRow(r, e)) {
					return
				}
			}
		}
	})
}

// ExportFolders is Export with one record in memory at a time.
func ExportFolders(w io.Writer, format string, folders ...*store.Folder) error {
	var readErr error
	err := export(w, format, func(yield func(row) bool) {
		for _, folder := range folders {
			summary := folder.Summary()
			for e, err := range folder.Entries() {
				readErr = cmp.Or(readErr, err)
				if readErr != nil || !yield(newRow(summary, e)) {
					return
				}
			}
		}
	})
	return cmp.Or(readErr, err)
}

func export(w io.Writer, format string, rows iter.Seq[row]) error {
	write, err := choose("export format", format, exporters)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	if err := write(out, rows); err != nil {
		return err
	}
	return out.Flush()
}

// row is a record with its place in the suite and its machine.
type row struct {
	*record.Record
	OracleCalls  int64             `json:"oracle_calls"`
	Reached      bool              `json:"reached"`
	Suite        string            `json:"suite"`
	Experiment   string            `json:"experiment,omitempty"`
	ProblemLabel string            `json:"problem_label"`
	MethodLabel  string            `json:"method_label"`
	Role         record.Role       `json:"role"`
	Machine      record.Provenance `json:"machine"`
}

func newRow(results *record.Results, e record.Entry) row {
	return row{
		e.Record, e.Calls(), e.Reached(), results.Suite, e.Experiment, cmp.Or(e.ProblemLabel, e.Problem),
		cmp.Or(e.MethodLabel, e.Method), cmp.Or(e.Role, record.Reported), results.Provenance[e.Provenance],
	}
}

func exportJSONL(out *bufio.Writer, rows iter.Seq[row]) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	for r := range rows {
		r.Record = new(*r.Record)
		r.Trace = r.Trace.Load()
		if err := encoder.Encode(r); err != nil {
			return err
		}
	}
	return nil
}

// writeTable writes CSV whose lines are pairs of a column's name and its value. Only the names of
// the header are used.
func writeTable(out *bufio.Writer, header [][2]string, lines iter.Seq[[][2]string]) error {
	writer, cells := csv.NewWriter(out), make([]string, len(header))
	for i, f := range header {
		cells[i] = f[0]
	}
	if err := writer.Write(cells); err != nil {
		return err
	}
	for line := range lines {
		for i, f := range line {
			cells[i] = plain.CSV(f[1])
		}
		if err := writer.Write(cells); err != nil {
			return err
		}
	}
	writer.Flush()
	return writer.Error()
}

var blankRow = row{Record: new(record.Record)}

func exportCSV(out *bufio.Writer, rows iter.Seq[row]) error {
	return writeTable(out, blankRow.fields(), func(yield func([][2]string) bool) {
		for r := range rows {
			if !yield(r.fields()) {
				return
			}
		}
	})
}

func exportTraces(out *bufio.Writer, rows iter.Seq[row]) error {
	return writeTable(out, blankRow.traceFields(record.TracePoint{}, ""), func(yield func([][2]string) bool) {
		unknown := record.Float(math.NaN())
		for r := range rows {
			trace := cmp.Or(r.Trace.Load(), new(record.Trace))
			for _, point := range trace.Points {
				if !yield(r.traceFields(point, "")) {
					return
				}
			}
			for _, e := range trace.Events {
				if !yield(r.traceFields(record.TracePoint{Iteration: e.Iteration, Calls: e.Calls, Seconds: e.Seconds, F: unknown, GradNorm: unknown}, e.Kind)) {
					return
				}
			}
		}
	})
}

// traceFields returns the columns for a point of the row's trace, or for an event there.
func (r row) traceFields(p record.TracePoint, event string) [][2]string {
	seconds := document.Precise(p.Seconds)
	if r.Untimed != "" {
		seconds = ""
	}
	return [][2]string{
		{"experiment", r.Experiment}, {"problem_label", r.ProblemLabel}, {"method_label", r.MethodLabel}, {"backend", r.Backend},
		{"n", whole(r.N)}, {"seed", strconv.FormatUint(r.Seed, 10)},
		{"iteration", whole(p.Iteration)}, {"oracle_calls", whole(p.Calls)}, {"seconds", seconds},
		{"f", precise(p.F)}, {"grad_norm", precise(p.GradNorm)}, {"event", event}, {"suite", r.Suite}, {"key", r.Key},
	}
}

// fields returns the name and the value of each CSV column. New ones go last, as scripts may count columns.
func (r row) fields() [][2]string {
	var target, maxIters string
	if r.Limits.Target != nil {
		target = document.Precise(*r.Limits.Target)
	}
	if r.Limits.MaxIters != nil {
		maxIters = whole(*r.Limits.MaxIters)
	}
	return [][2]string{
		{"problem", r.Problem}, {"method", r.Method}, {"backend", r.Backend},
		{"n", whole(r.N)}, {"seed", strconv.FormatUint(r.Seed, 10)},
		{"status", string(r.Status)}, {"reached", strconv.FormatBool(r.Reached)},
		{"iterations", whole(r.Iterations)}, {"grad_evals", whole(r.GradEvals)}, {"func_evals", whole(r.FuncEvals)},
		{"seconds", document.Precise(r.Seconds)}, {"untimed", r.Untimed},
		{"f", precise(r.F)}, {"grad_norm", precise(r.GradNorm)},
		{"lambda_min", precise(r.LambdaMin)}, {"verdict", string(r.Verdict)},
		{"samples", whole(r.Samples)}, {"reach_calls", whole(r.ReachCalls)}, {"certify_calls", whole(r.CertifyCalls)},
		{"start_f", precise(r.StartF)}, {"minimum", precise(r.Minimum)},
		{"problem_options", pairs(r.ProblemOptions, strings.Clone)}, {"method_options", pairs(r.MethodOptions, strings.Clone)},
		{"problem_resolved", pairs(r.ProblemResolved, strings.Clone)}, {"method_resolved", pairs(r.MethodResolved, strings.Clone)},
		{"eps", document.Precise(r.Limits.Eps)}, {"target", target}, {"max_iters", maxIters},
		{"max_calls", whole(r.Limits.MaxCalls)}, {"max_seconds", document.Precise(r.Limits.MaxSeconds)},
		{"events", pairs(r.Events, whole)}, {"metrics", pairs(r.Metrics, precise)},
		{"message", r.Message}, {"notes", strings.Join(r.Notes, "; ")},
		{"data", r.Data}, {"data_sha256", r.DataSHA256},
		{"synthetic", strconv.FormatBool(r.Synthetic)}, {"on_host", strconv.FormatBool(r.OnHost)},
		{"suite", r.Suite}, {"experiment", r.Experiment},
		{"problem_label", r.ProblemLabel}, {"method_label", r.MethodLabel}, {"role", string(r.Role)},
		{"code", r.Machine.Code}, {"cpu", r.Machine.CPU}, {"instruction_set", r.Machine.InstructionSet},
		{"threads", whole(r.Machine.Threads)}, {"gpu", r.Machine.GPU}, {"provenance", r.Provenance}, {"key", r.Key},
		{"oracle_calls", whole(r.OracleCalls)}, {"hess_evals", whole(r.HessEvals)}, {"search_calls", whole(r.SearchCalls)},
		{"curvature_tolerance", precise(r.CurvatureTolerance)}, {"peak_bytes", whole(r.PeakBytes)},
		{"data_read", r.DataRead}, {"program", r.Program},
	}
}

func whole[T int | int64](x T) string { return strconv.FormatInt(int64(x), 10) }

func precise(x record.Float) string { return document.Precise(float64(x)) }

// pairs writes a map as the options of a spec: "eta=0.25,wait=100".
func pairs[V any](values map[string]V, format func(V) string) string {
	spec := option.Spec{Options: make(map[string]string, len(values))}
	for key, value := range values {
		spec.Options[key] = format(value)
	}
	return strings.TrimPrefix(spec.String(), ":")
}
