//go:build unix

package problems_test

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/problems"
)

const wellTerms = 50

var childProblem = fmt.Sprintf("external:command='%s' -test.run=^TestChildProblem$", os.Args[0])

// wells is the mean over the rows t of sum (x_i^2 - c)^2 / 4, where c = 1 + (t + i) mod 3.
func wells(x, g []float64, rows []int) (f float64) {
	if rows == nil {
		rows = []int{0, 1, 2}
	}
	clear(g)
	for _, row := range rows {
		for i, xi := range x {
			d := xi*xi - float64(1+(row+i)%3)
			if f += d * d / 4 / float64(len(rows)); g != nil {
				g[i] += d * xi / float64(len(rows))
			}
		}
	}
	return f
}

func wellsHessian(x, v, out []float64) {
	for i := range x {
		out[i] = (3*x[i]*x[i] - 2) * v[i]
	}
}

// TestChildProblem is no test: the tests below start this binary as a problem, and that runs here.
// It serves wells, and is written from docs/protocol.md alone.
func TestChildProblem(t *testing.T) {
	if _, started := os.LookupEnv("SADDLEBENCH_OPTIONS"); !started {
		t.Skip("runs only as a child process")
	}
	files := map[string][]float64{}
	rows := func(file, size string) []int {
		count, _ := strconv.Atoi(size)
		return unsafe.Slice((*int)(unsafe.Pointer(&files[file][0])), count)
	}
	fmt.Println("ready 2")
	for requests := bufio.NewScanner(os.Stdin); requests.Scan(); {
		var answer any = ""
		switch w := strings.Fields(requests.Text()); w[0] {
		case "describe":
			answer = fmt.Sprintf("n=%s,terms=%d,hessian=on,l=8,rho=12", w[1], wellTerms)
		case "map":
			file, _ := os.OpenFile(w[2], os.O_RDWR, 0)
			info, _ := file.Stat()
			data, _ := unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
			files[w[1]] = unsafe.Slice((*float64)(unsafe.Pointer(&data[0])), len(data)/8)
		case "start":
			copy(files[w[1]], slices.Repeat([]float64{0.5}, len(files[w[1]])))
		case "value":
			answer = wells(files[w[1]], nil, nil)
		case "gradient":
			answer = wells(files[w[1]], files[w[2]], nil)
		case "batch-value":
			answer = wells(files[w[1]], nil, rows(w[2], w[3]))
		case "batch-gradient":
			answer = wells(files[w[1]], files[w[2]], rows(w[3], w[4]))
		case "hessian":
			wellsHessian(files[w[1]], files[w[2]], files[w[3]])
		}
		fmt.Println("ok", answer)
	}
	unix.Exit(0)
}

// wellsInProcess is the same problem without a bridge.
func wellsInProcess(request problems.Request) (*problems.Instance, error) {
	return &problems.Instance{N: request.N, Terms: wellTerms, L: 8, Rho: 12, Bind: func(b *backends.Backend) (*problems.Objective, error) {
		objective := problems.OnHost(b, request.N, func(x, g []float64) float64 { return wells(x, g, nil) })
		objective.Start = func(x *backends.Vector, _ *backends.Random) { b.Fill(x, 0.5) }
		objective.Batch = func(batch problems.Batch, x, g *backends.Vector) (float64, float64) {
			if g == nil {
				return wells(x.Host(), nil, batch.Indices(nil, wellTerms)), 0
			}
			return wells(x.Host(), g.Host(), batch.Indices(nil, wellTerms)), b.Dot(g, g)
		}
		product := b.New(request.N)
		objective.Hessian = func(x, v, out *backends.Vector, keep float64) {
			wellsHessian(x.Host(), v.Host(), product.Host())
			b.Combine(out, out.Times(keep), product.Times(1))
		}
		return objective, nil
	}}, nil
}

func TestExternalProblemGivesTheRunsOfOneInProcess(t *testing.T) {
	if _, err := problems.Find("wells-in-process"); err != nil { // as one that starts a program, it stays out of All
		problems.Register(problems.Problem{Name: "wells-in-process", StartsProgram: true, Load: wellsInProcess})
	}
	var solver bench.Solver
	defer solver.Close()
	// At the larger size the vectors themselves are shared.
	for _, n := range []int{7, 20_001} {
		for _, method := range []string{"lbfgs", "gd:step=adaptive", "sgd:batch=5,large-batch=20", "ancgd"} {
			solve := func(problem string) ([]float64, string) {
				result, err := solver.Solve(t.Context(), bench.Task{Problem: problem, Method: method, N: n, Limits: record.Limits{MaxCalls: 30}, KeepPoint: true})
				r := result.Record
				if r.Seconds = 0; err != nil || r.Status == record.Failed {
					t.Fatal(err, r.Message)
				}
				return result.Point, fmt.Sprint(r.Status, r.Cost, r.F, r.GradNorm, r.LambdaMin, r.Verdict)
			}
			gotX, got := solve(childProblem)
			if wantX, want := solve("wells-in-process"); got != want || !slices.Equal(gotX, wantX) {
				t.Errorf("%s at n = %d:\n got %s\nwant %s", method, n, got, want)
			}
		}
	}
}

// scriptProblem is f = 1 in a shell script, which logs its starts and its end. Cases come before
// its usual answers.
func scriptProblem(t *testing.T, cases string) (spec string, log func() string) {
	path := filepath.Join(t.TempDir(), "problem.sh")
	script := `echo start >>"$0.log"; echo 'ready 2 c=3'
while read -r verb a b; do case $verb in ` + cases + `
describe) echo ok n=3,minimum=1;; value | gradient) echo ok 1;; map) echo "$b" >>"$0.files"; echo ok;; *) echo ok;; esac; done
echo end >>"$0.log"`
	if err := os.WriteFile(path, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		files, _ := os.ReadFile(path + ".files")
		for file := range strings.Lines(string(files)) {
			if _, err := os.Stat(strings.TrimSpace(file)); !os.IsNotExist(err) {
				t.Errorf("%s is left behind", file)
			}
		}
	})
	return "external:command=sh '" + path + "'", func() string {
		text, _ := os.ReadFile(path + ".log")
		return strings.Join(strings.Fields(string(text)), " ")
	}
}

func TestExternalProblemStartsOnceForAllItsRuns(t *testing.T) {
	spec, log := scriptProblem(t, "")
	var solver bench.Solver
	for seed := range uint64(3) {
		result, err := solver.Solve(t.Context(), bench.Task{Problem: spec, Method: "lbfgs", Seed: seed, SkipCurvature: true})
		if r := result.Record; err != nil || r.Status != record.FirstOrder || r.N != 3 || r.Minimum != 1 || !r.OnHost || r.ProblemResolved["c"] != "3" {
			t.Errorf("got %v and %+v", err, r)
		}
	}
	if solver.Close(); log() != "start end" {
		t.Errorf("the program logged %q", log())
	}
}

func TestExternalProblemFailsOnlyItsOwnRun(t *testing.T) {
	for name, c := range map[string]struct {
		cases, want string
		starts      int
	}{
		"reports a fault": {`gradient) printf '%s\n' 'failed no luck\nat all';;`, "no luck\nat all", 1},
		"cannot open":     {"open) echo failed no data;;", "no data", 1},
		"dies":            {"gradient) echo out of memory >&2; exit 4;;", "exit status 4); its standard error ends:\nout of memory", 2},
		"hangs":           {"gradient) sleep 100;;", "patience", 2},
		"chatters":        {"gradient) echo step 1;;", `with "step 1"`, 2},
		"gives no number": {"gradient) echo ok one;;", "not a number", 2},
		"stays cold":      {"gradient) echo cold;;", `"cold"`, 1},
		"empties a file":  {`map) : >"$b"; echo ok;;`, "shortened the shared file", 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			spec, log := scriptProblem(t, c.cases)
			var solver bench.Solver
			defer solver.Close()
			for range 2 {
				result, err := solver.Solve(t.Context(), bench.Task{Problem: spec + ",patience=1", Method: "gd"})
				if r := result.Record; err != nil || r.Status != record.Failed || !strings.Contains(r.Message, c.want) {
					t.Errorf("got %v, %s, %q; want a failure with %q", err, r.Status, r.Message, c.want)
				}
			}
			if got := strings.Count(log(), "start"); got != c.starts {
				t.Errorf("the program started %d times, want %d", got, c.starts)
			}
		})
	}
}

func TestExternalProblemIsCheckedBeforeAnyRun(t *testing.T) {
	for cases, want := range map[string]string{
		"":                                  "n is 5, and its program has n = 3",
		"describe) echo ok terms=2;;":       "without n",
		"describe) echo ok n=5,trems=2;;":   `did you mean "terms"`,
		"describe) echo ok n=5,l=-1;;":      "l=-1",
		"describe) echo failed n is odd;;":  "n is odd",
		"describe) echo oops >&2; exit 1;;": "oops",
	} {
		spec, _ := scriptProblem(t, cases)
		var solver bench.Solver
		if _, err := solver.Check(bench.Task{Problem: spec, Method: "gd", N: 5}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", cases, err, want)
		}
		solver.Close()
	}
}

func TestExternalProblemCompilesOffTheClock(t *testing.T) {
	t.Parallel()
	// The first gradient is the harness's, and the second is the method's.
	spec, _ := scriptProblem(t, "gradient) calls=x$calls; case $calls in xx) echo cold;; xxx) sleep 1; echo ok 1;; *) echo ok 1;; esac;;")
	var solver bench.Solver
	defer solver.Close()
	result, err := solver.Solve(t.Context(), bench.Task{Problem: spec, Method: "lbfgs", SkipCurvature: true})
	if r := result.Record; err != nil || r.Status != record.FirstOrder || r.Calls() != 1 || r.Seconds >= 1 {
		t.Errorf("got %v, %s after %+v", err, r.Status, r.Cost)
	}
}

func TestExternalProblemOnAGPU(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	task := bench.Task{Problem: childProblem, Method: "sgd:batch=5,large-batch=20", N: 33, Backend: "cuda", Limits: record.Limits{MaxCalls: 12}, KeepPoint: true}
	if _, err := solver.Provenance(task); err != nil {
		t.Skip(err)
	}
	got, err := solver.Solve(t.Context(), task)
	task.Backend = "cpu"
	want, _ := solver.Solve(t.Context(), task)
	if err != nil || got.Record.Status != record.Budget || got.Record.LambdaMin != want.Record.LambdaMin || !slices.Equal(got.Point, want.Point) {
		t.Errorf("got %v and %+v, want %+v", err, got, want)
	}
}
