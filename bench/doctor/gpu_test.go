//go:build gpu

package doctor

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/saddlebench/backends/cuda"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/kernels/ptx"
)

func compareAll(t *testing.T, trials func(*bench.Solver) []trial) {
	if _, err := cuda.Cards(); err != nil && os.Getenv("STANDIN_LOADED") == "" {
		t.Skip(err)
	}
	var solver bench.Solver
	defer solver.Close()
	all := trials(&solver)
	for _, trial := range all {
		if err := trial.compare(context.Background(), &solver, "cuda"); err != nil {
			t.Error(err)
		}
	}
	t.Log(len(all), "runs")
}

func TestEveryMethodOnTheSaddlesHasTheBitsOfCPU(t *testing.T) {
	compareAll(t, func(*bench.Solver) (trials []trial) {
		for _, problem := range []string{"quartic:eps=0.25", "spread:eps=0.25", "multi:eps=0.25", "chain"} {
			trials = append(trials, methodTrials(problem, 400)...)
		}
		return trials
	})
}

func TestEveryProblemAgreesWithCPU(t *testing.T) {
	compareAll(t, func(solver *bench.Solver) []trial { return problemTrials(solver, true) })
}

func TestCompletionOfRealRatingsAgreesWithCPU(t *testing.T) {
	folder := os.Getenv("SADDLEBENCH_DATA")
	if folder == "" {
		t.Skip("set SADDLEBENCH_DATA to the folder of public data files")
	}
	task := bench.Task{Problem: "completion", Method: "gd:eta=10", Data: filepath.Join(folder, "ml-100k", "u.data"), SkipCurvature: true}
	task.Limits.MaxIters = new(int64(3))
	compareAll(t, func(*bench.Solver) []trial { return []trial{{task: task}} })
}

// The full sizes would take the stand-in too long, so its log shows that no kernel is left out.
func TestEveryKernelIsLaunched(t *testing.T) {
	if os.Getenv("STANDIN_LOADED") == "" {
		t.Skip("needs the stand-in driver; run ci/cuda")
	}
	path := filepath.Join(t.TempDir(), "log")
	t.Setenv("STANDIN_LOG", path)
	var report strings.Builder
	d := doctor{w: &report}
	d.check("cuda", "every kernel", besideCPU("cuda", fullCard(context.Background(), quickSizes)))
	d.check("cuda", "rates", besideCPU("cuda", rates(quickSizes)))
	log, err := os.ReadFile(path)
	if err != nil || len(d.failed) > 0 || strings.Contains(report.String(), "GFLOP") {
		t.Fatalf("%v\n%s", err, &report)
	}
	for _, module := range []string{"batch", "dense", "rate", "sparse"} {
		for _, entry := range ptx.Entries(ptx.Module(module)) {
			if !strings.Contains(string(log), "launch "+entry+" ") {
				t.Errorf("%s is never launched", entry)
			}
		}
	}
}

func TestAFaultyDeviceIsReported(t *testing.T) {
	if os.Getenv("STANDIN_LOADED") == "" {
		t.Skip("needs the stand-in driver; run ci/cuda")
	}
	t.Setenv("STANDIN_FAIL", "cuLaunchKernel:3:701")
	var report strings.Builder
	d := doctor{w: &report}
	d.check("cuda", "conformance", onBackend("cuda", conform(100)))
	if len(d.failed) != 1 || !strings.Contains(report.String(), "CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES") {
		t.Errorf("%v\n%s", d.failed, &report)
	}
}
