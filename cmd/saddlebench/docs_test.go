//go:build unix

package main

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/saddlebench/cmd/saddlebench/cli"
)

var (
	codeBlock    = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	savedAs      = regexp.MustCompile(`^# ([\w.-]+\.(?:toml|formula))\n`)
	runsCommand  = regexp.MustCompile(`(?m)^saddlebench `)
	shownCommand = regexp.MustCompile(`(?m)^\s*(?:\$ )?(?:(?:\./)?saddlebench|go run \./cmd/saddlebench) ([^|>#;\n]*)`)
)

// TestDocs runs each page's sh blocks that hold the command, in an empty folder. A toml block
// or a formula that begins with "# " and its file name is saved there first. Of the commands in other blocks, which
// are long or need more than is here, it checks that the names and flags exist.
func TestDocs(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob("../../docs/*.md")
	must(t, err)
	if len(pages) == 0 {
		t.Fatal("found no pages")
	}
	readme, _ := filepath.Glob("../../README.md")
	for _, page := range append(readme, pages...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(page)
			must(t, err)
			dir := t.TempDir()
			for _, block := range codeBlock.FindAllStringSubmatch(string(text), -1) {
				language, body := block[1], block[2]
				switch name := savedAs.FindStringSubmatch(body); {
				case (language == "toml" || language == "julia") && name != nil:
					must(t, os.WriteFile(filepath.Join(dir, name[1]), []byte(body), 0o666))
				case language == "sh" && runsCommand.MatchString(body):
					shell := exec.Command("sh", "-exc", body)
					shell.Dir = dir
					var stderr bytes.Buffer
					shell.Stderr = &stderr
					if err := shell.Run(); err != nil {
						t.Fatalf("%v:\n%s", err, &stderr)
					}
				case language == "sh" || language == "console":
					checkFlags(t, body)
				}
			}
		})
	}
}

func checkFlags(t *testing.T, text string) {
	for _, command := range shownCommand.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", " "), -1) {
		args := strings.Fields(command[1])
		for _, try := range [][]string{append(args, "--help"), {args[0], "--no-such-flag"}} {
			var stderr strings.Builder
			cli.Run(t.Context(), try, io.Discard, &stderr)
			if complaint := stderr.String(); strings.Contains(complaint, "unknown") && !strings.Contains(complaint, "no-such-flag") {
				t.Errorf("%s: %s", command[0], complaint)
			}
		}
	}
}

func TestExamplesInHelp(t *testing.T) {
	for _, command := range []string{"", "run", "solve", "report", "export", "compare", "list", "check", "doctor"} {
		var help strings.Builder
		cli.Run(t.Context(), strings.Fields(command+" --help"), &help, io.Discard)
		_, examples, found := strings.Cut(help.String(), "Examples:\n")
		if !found {
			t.Errorf("%q has no examples", command)
		}
		checkFlags(t, examples)
	}
}
