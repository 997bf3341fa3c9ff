package main

import (
	"encoding/json"
	"strings"
	"testing"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/cmd/saddlebench/cli"
)

func TestTheWholeCommandKnowsTheNewNames(t *testing.T) {
	command := func(args ...string) string {
		var stdout, stderr strings.Builder
		if code := cli.Run(t.Context(), args, &stdout, &stderr); code != 0 {
			t.Fatalf("%v: exit code %d: %s", args, code, &stderr)
		}
		return stdout.String()
	}
	folder := t.TempDir()
	for _, output := range []string{command("list", "methods"), command("run", "custom.toml", "--out", folder, "--seeds", "2")} {
		if !strings.Contains(output, "barzilai-borwein") || !strings.Contains(output, "fletcher-reeves") {
			t.Errorf("a method is missing from:\n%s", output)
		}
	}
	runs := 0
	for line := range strings.Lines(command("export", folder, "--format", "jsonl")) {
		var r record.Record
		if err := json.Unmarshal([]byte(line), &r); err != nil || r.Verdict != record.LocalMin {
			t.Errorf("%s on %s: %s (%s), %s, %v", r.Method, r.Problem, r.Status, r.Message, r.Verdict, err)
		}
		runs++
	}
	if runs != 24 {
		t.Errorf("%d runs, want 24", runs)
	}
}
