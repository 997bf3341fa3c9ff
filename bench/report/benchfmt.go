package report

import (
	"bufio"
	"fmt"
	"iter"
	"strings"

	"example.com/saddlebench/bench/internal/plain"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// exportBenchfmt writes Go's benchmark format. A run that missed its goal gets a name of its
// own, so benchstat never averages it in, and the machine goes into the configuration, so
// benchstat makes a table for each. Tuning runs are left out, as are seconds that were not timed.
func exportBenchfmt(out *bufio.Writer, rows iter.Seq[row]) error {
	config := map[string]string{}
	for r := range rows {
		if r.Role == record.Tuning {
			continue
		}
		m := r.Machine
		for _, pair := range [][2]string{
			{"goos", m.OS}, {"goarch", m.Arch}, {"cpu", m.CPU}, {"cores", whole(m.Cores)}, {"gpu", m.GPU},
			{"instruction-set", m.InstructionSet}, {"threads", whole(m.Threads)}, {"code", m.Code},
		} {
			if key, value := pair[0], plain.Line(pair[1]); config[key] != value {
				config[key] = value
				fmt.Fprintln(out, strings.TrimSpace(key+": "+value))
			}
		}
		fmt.Fprint(out, "BenchmarkRun")
		for _, part := range [][2]string{
			{"experiment", r.Experiment}, {"problem", r.ProblemLabel}, {"method", r.MethodLabel},
			{"n", whole(r.N)}, {"backend", r.Backend}, {"missed", r.miss()},
		} {
			if part[1] != "" {
				fmt.Fprint(out, "/"+part[0]+"="+benchmarkName.Replace(plain.Line(part[1])))
			}
		}
		fmt.Fprint(out, " 1")
		if r.Untimed == "" {
			fmt.Fprintf(out, " %.0f ns/op", 1e9*r.Seconds)
		}
		fmt.Fprintf(out, " %d iterations/op %d grad-evals/op %d func-evals/op\n", r.Iterations, r.GradEvals, r.FuncEvals)
	}
	return nil
}

var benchmarkName = strings.NewReplacer(" ", "_", "/", "_")

// miss says how the run fell short, if it did.
func (r row) miss() string {
	switch {
	case !runs.Finished(r.Record):
		return string(r.Status)
	case !runs.Solved(r.Record):
		return string(record.Saddle)
	}
	return ""
}
