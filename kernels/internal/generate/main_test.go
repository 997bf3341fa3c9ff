package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

func TestGeneratedFilesAreCurrent(t *testing.T) {
	files, err := sources()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range files {
		if got, err := os.ReadFile(filepath.Join("../code", name)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is missing or stale; run go generate ./kernels", name)
		}
	}
	present, _ := filepath.Glob("../code/*")
	for _, path := range present {
		content, _ := os.ReadFile(path)
		if bytes.HasPrefix(content, []byte(header)) && files[filepath.Base(path)] == nil {
			t.Errorf("%s belongs to no family; delete it", path)
		}
	}
}
