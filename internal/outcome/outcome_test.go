package outcome

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// documented returns the first two columns of the table whose header starts with that word.
func documented(t *testing.T, page, word string) (names, texts []string) {
	t.Helper()
	text, err := os.ReadFile("../../docs/" + page)
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(text), "\n| "+word+" |")
	table, _, _ = strings.Cut(table, "\n\n")
	for row := range strings.Lines(table) {
		if cells := strings.Split(row, "|"); strings.HasPrefix(row, "| `") {
			names, texts = append(names, strings.Trim(cells[1], " `")), append(texts, strings.TrimSpace(cells[2]))
		}
	}
	return names, texts
}

func TestTheManualListsEveryStatus(t *testing.T) {
	names, _ := documented(t, "results.md", "status")
	if !slices.EqualFunc(names, Statuses, func(name string, s Status) bool { return name == s.Name }) {
		t.Errorf("docs/results.md lists %q", names)
	}
}

func TestTheManualListsEveryVerdict(t *testing.T) {
	names, _ := documented(t, "verdict.md", "verdict")
	want := append(slices.Clone(StationaryVerdicts), NotStationary)
	if !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(want))) {
		t.Errorf("docs/verdict.md lists %q, want %q", names, want)
	}
}
