package atomicfile

import (
	"os"
	"path/filepath"
	"testing"
)

func TestWriteReplacesOrLeavesNoTrace(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	for _, content := range []string{"a long one", "short", ""} {
		err := Write(path, []byte(content))
		if got, _ := os.ReadFile(path); err != nil || string(got) != content {
			t.Errorf("got %q, %v; want %q", got, err, content)
		}
	}
	taken := filepath.Join(dir, "folder")
	if err := os.Mkdir(taken, 0o777); err != nil {
		t.Fatal(err)
	}
	err := Write(taken, []byte("x"))
	if entries, _ := os.ReadDir(dir); err == nil || len(entries) != 2 {
		t.Errorf("writing over a folder gave %v and left %v", err, entries)
	}
}
