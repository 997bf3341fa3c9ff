// Package asmtest compares an encoder's bytes with those of Go's assembler.
package asmtest

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Instruction is a line of Go assembly, and what the encoder made of it.
type Instruction struct {
	Text  string
	Bytes []byte
}

// dumpLine is sixteen bytes of the assembler's listing.
var dumpLine = regexp.MustCompile(`(?m)^\t0x[0-9a-f]+((?: [0-9a-f]{2})+)  `)

// Compare assembles the instructions for an architecture, and fails at the first that differs.
func Compare(t *testing.T, architecture string, instructions []Instruction) {
	t.Helper()
	source := "TEXT ·f(SB), 516, $0\n" // NOSPLIT and NOFRAME
	for _, instruction := range instructions {
		source += fmt.Sprintf("\t%s\n", instruction.Text)
	}
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "f.s"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	tools, err := exec.Command("go", "tool", "-n", "asm").Output()
	if err != nil {
		t.Skip("Go's assembler cannot be run: ", err)
	}
	command := exec.Command(strings.TrimSpace(string(tools)), "-p", "p", "-S", "f.s")
	command.Dir, command.Env = folder, append(os.Environ(), "GOARCH="+architecture, "GOOS=linux")
	listing, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %.2000s", err, listing)
	}
	var want []byte
	for _, line := range dumpLine.FindAllSubmatch(listing, -1) {
		part, _ := hex.DecodeString(strings.ReplaceAll(string(line[1]), " ", ""))
		want = append(want, part...)
	}
	for _, instruction := range instructions {
		rest, same := bytes.CutPrefix(want, instruction.Bytes)
		if !same || len(instruction.Bytes) == 0 {
			t.Fatalf("%s is % x, and Go's assembler goes on with % x", instruction.Text, instruction.Bytes, want[:min(len(want), 16)])
		}
		want = rest
	}
}
