package cli_test

import (
	"os"
	"strings"
	"testing"
)

func TestReportFlags(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("COLUMNS", "50")
	for _, line := range []string{"run scaling --n 10,100,300 --seeds 2 --out r", "report r"} {
		for row := range strings.Lines(expect(t, line, 0, "oracle calls")) {
			if len(row) > 51 {
				t.Errorf("%s ignores COLUMNS: %s", line, row)
			}
		}
	}
	expect(t, "report r --list", 0, "  spread-oracle-calls\n", "  spread-oracle-calls-by-n\n")
	table := expect(t, "report r --measure search --method ancgd --method pgd,ncgd --problem spread --table *-search-calls --format md", 0, "| pgd | **0** |")
	if rows := strings.Count(table, "\n| "); rows != 2+3 {
		t.Errorf("the table has %d rows:\n%s", rows, table)
	}
	if out := expect(t, "report r --figure spread-oracle-calls-by-n --plot-size 7.62x5.08cm --plot-title= --y-scale log", 0, "Wrote"); out != "" {
		t.Errorf("a figure came with the report %s", out)
	}
	svg, err := os.ReadFile("spread-oracle-calls-by-n.svg")
	if text := string(svg); err != nil || !strings.Contains(text, `width="216pt" height="144pt"`) || strings.Contains(text, ">spread<") {
		t.Errorf("the figure is %.300s: %v", text, err)
	}
	for flags, complaint := range map[string]string{
		"--plot-size 3": "needs --plots", "--plots p --plot-size 3x": "such as 3.3", "--plots p --plot-size 300": "30 inches",
		"--figure spread-oracle-call-by-n": `did you mean "spread-oracle-calls-by-n"`, "--method=": "empty", "--measure time": "seconds",
	} {
		expect(t, "report r "+flags, 2, complaint)
	}
}
