package bench_test

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/store"
)

// BenchmarkLargeFolder reports the peak memory of the command on folders of many runs. They are
// copies of one real record with a trace of 8 points, under the keys of a real plan.
func BenchmarkLargeFolder(b *testing.B) {
	if runtime.GOOS != "linux" {
		b.Skip("it reads the peak as Linux states it")
	}
	command := filepath.Join(b.TempDir(), "saddlebench")
	if out, err := exec.Command("go", "build", "-o", command, "../cmd/saddlebench").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	for _, runs := range []int{5e4, 1e6} {
		b.Run(fmt.Sprint("runs=", runs), func(b *testing.B) {
			suite, dir := fillFolder(b, runs)
			// The first command stores the whole plan, which the export needs.
			for _, args := range [][]string{{"run", suite, "--out", dir, "--any-code"}, {"export", dir, "--format", "jsonl"}} {
				name := args[0]
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						var said bytes.Buffer
						cmd := exec.Command(command, args...)
						cmd.Stderr = &said
						if err := cmd.Run(); err != nil || name == "run" && !strings.Contains(said.String(), "Made 0 runs") {
							b.Fatalf("%v: %s", err, &said)
						}
						b.ReportMetric(float64(peakKiB(cmd.ProcessState))*1024/1e6, "peak-MB")
					}
				})
			}
		})
	}
}

// peakKiB reads the field Maxrss, which not every system's usage has.
func peakKiB(state *os.ProcessState) int64 {
	return reflect.ValueOf(state.SysUsage()).Elem().FieldByName("Maxrss").Int()
}

func fillFolder(b *testing.B, runs int) (suitePath, dir string) {
	check := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	const methods = 10
	suitePath, dir = filepath.Join(b.TempDir(), "large.toml"), b.TempDir()
	text := fmt.Sprint("problems = ['quartic']\nn = 10\ntarget = -5e-5\ntrace-points = 8\nseeds = ", runs/methods, "\nmethods = [")
	for i := range methods {
		text += fmt.Sprintf("'pgd:eta=0.2%d', ", i)
	}
	check(os.WriteFile(suitePath, []byte(text+"]"), 0o666))
	suite, err := bench.LoadSuite(suitePath)
	check(err)
	plan, err := suite.Plan(b.Context(), bench.PlanOptions{Seeds: 1})
	check(err)
	defer plan.Close()
	_, err = plan.Run(b.Context(), dir, bench.RunOptions{})
	check(err)
	first, err := store.Read(dir)
	check(err)
	file, err := os.Create(filepath.Join(dir, "runs", "copies.jsonl"))
	check(err)
	out, solver := bufio.NewWriter(file), new(bench.Solver)
	for _, e := range first.Entries {
		line, err := json.Marshal(e.Record)
		check(err)
		for seed := 2; seed <= runs/methods; seed++ {
			checked, err := solver.Check(bench.Task{Problem: "quartic", Method: e.MethodLabel, N: 10, Seed: uint64(seed), Limits: e.Limits, TracePoints: 8})
			check(err)
			copied := strings.Replace(strings.Replace(string(line), e.Key, checked.Key, 1), `"seed":1,`, `"seed":`+strconv.Itoa(seed)+",", 1)
			fmt.Fprintln(out, copied)
		}
	}
	check(cmp.Or(out.Flush(), file.Close()))
	return suitePath, dir
}
