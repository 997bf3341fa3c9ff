package bench

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench/record"
)

// BenchmarkCPUAgainstGonum times the same iterations on both backends, in turn. The restart
// distance of ragd is set wide so that it takes momentum steps; with the default it would
// restart at each one this far from a stationary point.
func BenchmarkCPUAgainstGonum(b *testing.B) {
	var solver Solver
	defer solver.Close()
	for _, method := range []string{"ragd:bound=100,theta=1e-4,eta=1e-3", "gd:eta=1e-3"} {
		for n := 10; n <= 1e7; n *= 10 {
			b.Run(fmt.Sprintf("%s/n=%d", strings.Split(method, ":")[0], n), func(b *testing.B) {
				iterations := int64(min(4000, max(20, 2e7/n)))
				seconds := map[string][]float64{}
				for b.Loop() {
					for _, backend := range []string{"cpu", "gonum"} {
						r := mustSolve(b, &solver, Task{
							Problem: "quartic:perturb=0.1", Method: method, N: n, Backend: backend, SkipCurvature: true,
							Limits: record.Limits{MaxIters: &iterations, Eps: 1e-100},
						})
						seconds[backend] = append(seconds[backend], r.Seconds/float64(r.Iterations))
					}
				}
				median := func(backend string) float64 {
					return slices.Sorted(slices.Values(seconds[backend]))[len(seconds[backend])/2]
				}
				b.ReportMetric(median("cpu")*1e9, "ns/op")
				b.ReportMetric(median("gonum")/median("cpu"), "times-as-fast")
			})
		}
	}
}

// BenchmarkWholeRun times all of Solve, and reports the part of that which lies around the run itself.
func BenchmarkWholeRun(b *testing.B) {
	var solver Solver
	defer solver.Close()
	task := Task{Problem: "quartic", Method: "pgd:eta=0.25,radius=0.1,wait=2000,gain=1e-6", N: 10, Seed: 1, SkipCurvature: true}
	b.ReportAllocs()
	var onTheClock float64
	for b.Loop() {
		result, err := solver.Solve(b.Context(), task)
		if err != nil {
			b.Fatal(err)
		}
		onTheClock += result.Record.Seconds
	}
	b.ReportMetric((b.Elapsed().Seconds()-onTheClock)*1e9/float64(b.N), "ns-around/op")
}
