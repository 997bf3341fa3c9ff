package cli_test

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"

	"example.com/saddlebench/cmd/saddlebench/cli"
)

func TestReportGivesEveryCommandWhoseRunsItShows(t *testing.T) {
	var report bytes.Buffer
	out, sizes := t.TempDir(), []string{"10", "20", "30", "20"}
	for _, n := range sizes {
		report.Reset()
		if code := cli.Run(context.Background(), []string{"run", "scaling", "--n", n, "--seeds", "1", "--out", out, "--detail"}, &report, io.Discard); code != 0 {
			t.Fatalf("--n %s: exit code %d", n, code)
		}
	}
	for _, n := range sizes {
		if count := strings.Count(report.String(), "saddlebench run scaling --n "+n+" "); count != 1 {
			t.Errorf("the command for n = %s stands %d times in:\n%s", n, count, &report)
		}
	}
}
