package bench

import (
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/folder"
)

func TestAutoIsResolvedOnce(t *testing.T) {
	solver := Solver{auto: "gonum"} // as if it had chosen a card, which a fault has since closed
	defer solver.Close()
	if r := mustSolve(t, &solver, Task{Problem: "quartic", Method: "gd", Backend: "auto"}); r.Backend != "gonum" {
		t.Errorf("the run went to %s", r.Backend)
	}
	var fresh Solver
	defer fresh.Close()
	if checked, err := fresh.Check(Task{Problem: "quartic", Method: "gd", Backend: "auto"}); err != nil || checked.Backend != fresh.auto {
		t.Errorf("auto is %s, but %q is kept: %v", checked.Backend, fresh.auto, err)
	}
}

func TestAnOptionalSizeThatDoesNotFitIsLeftOut(t *testing.T) {
	suite, err := ParseSuite("s.toml", []byte("problems = ['quartic']\nmethods = ['gd']\nn = [10, 20, 1e13]"))
	if err != nil {
		t.Fatal(err)
	}
	var notices []string
	plan, err := suite.Plan(t.Context(), PlanOptions{Notify: func(text string) { notices = append(notices, text) }})
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	plan.cells[1].Optional, plan.cells[2].Optional = true, true // as gpu-n makes them on a card
	dir := t.TempDir()
	if done, err := plan.Run(t.Context(), dir, RunOptions{}); err != nil || done.Made != 2 || len(notices) != 1 || !strings.Contains(notices[0], "Left out") {
		t.Fatalf("got %+v, %v, and the notices %q", done, err, notices)
	}
	if results, err := folder.Read(dir); err != nil || results.Missing != 0 || len(results.Entries) != 2 {
		t.Errorf("got %+v, %v", results, err)
	}
}
