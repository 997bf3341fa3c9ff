//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// TestMain puts this binary on the PATH as saddlebench, and is the command when called so.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "saddlebench" {
		main()
	}
	bin, err := os.MkdirTemp("", "saddlebench")
	if err == nil {
		err = install(bin)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(bin)
	m.Run()
}

func install(bin string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if err := os.Symlink(self, filepath.Join(bin, "saddlebench")); err != nil {
		return err
	}
	return os.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
