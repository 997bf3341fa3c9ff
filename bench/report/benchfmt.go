package report

import (
	"bufio"
	"fmt"
	"iter"
	"net/url"
	"strings"

	"example.com/saddlebench/bench/internal/plain"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// exportBenchfmt writes Go's benchmark format. A run that missed its goal gets a name of its
// own, so benchstat never averages it in, and the machine goes into the configuration, so
// benchstat makes a table for each. Tuning runs are left out, as are seconds that were not timed.
func exportBenchfmt(out *bufio.Writer, rows iter.Seq[row]) error {
	config, names := map[string]string{}, benchmarkNames(rows)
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
		for _, part := range r.nameParts() {
			if part[1] != "" {
				fmt.Fprint(out, "/"+part[0]+"="+names[part])
			}
		}
		fmt.Fprint(out, " 1")
		if r.Untimed == "" {
			fmt.Fprintf(out, " %.0f ns/op", 1e9*r.Seconds)
		}
		fmt.Fprintf(out, " %d iterations/op %d grad-evals/op %d func-evals/op %d oracle-calls/op\n", r.Iterations, r.GradEvals, r.FuncEvals, r.OracleCalls)
	}
	return nil
}

// nameParts returns the keys and values that make up a benchmark's name.
func (r row) nameParts() [][2]string {
	return [][2]string{
		{"experiment", r.Experiment}, {"problem", r.ProblemLabel}, {"method", r.MethodLabel},
		{"n", whole(r.N)}, {"backend", r.Backend}, {"missed", r.miss()},
	}
}

// benchmarkNames spells the value of each part without the blanks and slashes that the format
// reserves: with underscores, or where two would then be one, with the escapes of a URL.
func benchmarkNames(rows iter.Seq[row]) map[[2]string]string {
	names, bearers := map[[2]string]string{}, map[[2]string]int{}
	underscores := strings.NewReplacer(" ", "_", "/", "_")
	for r := range rows {
		for _, part := range r.nameParts() {
			if _, known := names[part]; !known {
				names[part] = underscores.Replace(plain.Line(part[1]))
				bearers[[2]string{part[0], names[part]}]++
			}
		}
	}
	for part, name := range names {
		if name != part[1] && bearers[[2]string{part[0], name}] > 1 {
			names[part] = url.PathEscape(part[1])
		}
	}
	return names
}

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
