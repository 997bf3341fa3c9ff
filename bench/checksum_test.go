package bench

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDataThatChangesWhileInUseIsRefused(t *testing.T) {
	files, known := []string{filepath.Join(t.TempDir(), "data")}, checksums{}
	write := func(text string) {
		if err := os.WriteFile(files[0], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("abc")
	for range 2 {
		if sum, err := known.of(files); err != nil || !strings.HasPrefix(sum, "ba7816bf8f01cfea") { // FIPS 180's example
			t.Fatalf("got %s, %v", sum, err)
		}
	}
	write("abcd")
	if _, err := known.of(files); err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("got %v, want a refusal", err)
	}
}
