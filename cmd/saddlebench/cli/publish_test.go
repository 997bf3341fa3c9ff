package cli

import (
	"testing"

	"example.com/saddlebench/bench"
)

func TestTheLargestBuiltInSuiteGetsItsReport(t *testing.T) {
	suite, err := bench.LoadSuite("zhang-li")
	if err != nil {
		t.Fatal(err)
	}
	plan, err := suite.Plan(t.Context(), bench.PlanOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	survey, err := plan.Survey(t.TempDir(), bench.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if survey.Runs > mostReported {
		t.Errorf("%d runs are above the limit of %d", survey.Runs, mostReported)
	}
}
