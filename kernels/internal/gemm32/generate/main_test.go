package main

import (
	"bytes"
	"os"
	"testing"
)

func TestTilesAreCurrent(t *testing.T) {
	files, err := sources()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range files {
		if got, _ := os.ReadFile("../" + name); !bytes.Equal(got, want) {
			t.Errorf("%s is stale; run go generate ./kernels", name)
		}
	}
}
