package bench

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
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

func init() {
	// Its file grows once it has been read, like one that is still being downloaded.
	problems.Register(problems.Problem{Name: "test-growing", ReadsData: true, Load: func(r problems.Request) (*problems.Instance, error) {
		bind := func(*backends.Backend) (*problems.Objective, error) { return nil, errors.ErrUnsupported }
		return &problems.Instance{N: 1, Files: []string{r.Data}, Bind: bind}, os.WriteFile(r.Data, []byte("start and rest"), 0o600)
	}})
}

func TestDataThatChangesWhileItIsReadIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte("start"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := new(Solver).Check(Task{Problem: "test-growing", Method: "gd", Data: path})
	if err == nil || !strings.Contains(err.Error(), "changed while it was being read") {
		t.Errorf("got %v, want a refusal", err)
	}
}
