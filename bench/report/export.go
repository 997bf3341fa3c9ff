package report

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"iter"
	"strconv"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/plain"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/option"
)

var exporters = map[string]func(*bufio.Writer, iter.Seq[row]) error{
	"csv":      exportCSV,
	"jsonl":    exportJSONL,
	"benchfmt": exportBenchfmt,
}

// Export writes one row for each record. The format is "csv", "jsonl" or "benchfmt". The last
// is for benchstat, which knows nothing of censoring and so gets only comparable runs.
func Export(w io.Writer, format string, results ...*record.Results) error {
	export, err := choose("export format", format, exporters)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	if err := export(out, rows(results)); err != nil {
		return err
	}
	return out.Flush()
}

// row is a record with its place in the suite and its machine.
type row struct {
	*record.Record
	Reached      bool              `json:"reached"`
	Suite        string            `json:"suite"`
	Experiment   string            `json:"experiment,omitempty"`
	ProblemLabel string            `json:"problem_label"`
	MethodLabel  string            `json:"method_label"`
	Role         record.Role       `json:"role"`
	Machine      record.Provenance `json:"machine"`
}

func rows(folders []*record.Results) iter.Seq[row] {
	return func(yield func(row) bool) {
		for _, results := range folders {
			for _, e := range results.Entries {
				if !yield(row{
					e.Record, e.Reached(), results.Suite, e.Experiment, cmp.Or(e.ProblemLabel, e.Problem),
					cmp.Or(e.MethodLabel, e.Method), cmp.Or(e.Role, record.Reported), results.Provenance[e.Provenance],
				}) {
					return
				}
			}
		}
	}
}

func exportJSONL(out *bufio.Writer, rows iter.Seq[row]) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	for r := range rows {
		if err := encoder.Encode(r); err != nil {
			return err
		}
	}
	return nil
}

func exportCSV(out *bufio.Writer, rows iter.Seq[row]) error {
	writer := csv.NewWriter(out)
	var line []string
	for _, f := range (row{Record: new(record.Record)}).fields() {
		line = append(line, f[0])
	}
	if err := writer.Write(line); err != nil {
		return err
	}
	for r := range rows {
		for i, f := range r.fields() {
			line[i] = plain.CSV(f[1])
		}
		if err := writer.Write(line); err != nil {
			return err
		}
	}
	writer.Flush()
	return writer.Error()
}

// fields returns the name and the value of each CSV column.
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
