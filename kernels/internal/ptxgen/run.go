package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// run gives a tool its input and returns all that it prints. The answer is kept for the next call with
// the same version of the tool, arguments and input.
func run(tool string, arguments []string, input string) (string, error) {
	version, err := exec.Command(tool, "--version").Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", tool, err)
	}
	kept := filepath.Join(*cache, fmt.Sprintf("%x", sha256.Sum256(fmt.Append(version, arguments, input))))
	if output, err := os.ReadFile(kept); err == nil {
		return string(output), nil
	}
	command := exec.Command(tool, arguments...)
	command.Stdin = strings.NewReader(input)
	output, err := command.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", tool, err, output)
	}
	partial := fmt.Sprint(kept, ".", os.Getpid())
	if err := os.WriteFile(partial, output, 0o666); err != nil {
		return "", err
	}
	return string(output), os.Rename(partial, kept)
}
