package bench

import "testing"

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
