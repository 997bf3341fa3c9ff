package problems

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestLongFilesDoNotPileUpOnceParsed(t *testing.T) {
	long := "NAME          LONG\nENDATA\n*" + strings.Repeat("-", mostParsedBytes*2/3)
	for _, name := range []string{"a.sif", "b.sif", "c.sif"} {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, []byte(long), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := readFile(path); err != nil {
			t.Fatal(err)
		}
	}
	parsedFiles.Lock()
	defer parsedFiles.Unlock()
	if kept := len(parsedFiles.entries); kept != 1 {
		t.Errorf("%d files are kept, want the last", kept)
	}
}
