package saddlebench

import (
	"io/fs"
	"os/exec"
	"path"
	"strings"
	"testing"

	"example.com/saddlebench/internal/source"
)

func TestEveryFileOfTheCommandIsPartOfTheVersion(t *testing.T) {
	const format = `{{if and .Module .Module.Main}}{{$p := .ImportPath}}` +
		`{{range .GoFiles}}{{$p}} {{.}} {{end}}{{range .SFiles}}{{$p}} {{.}} {{end}}{{range .EmbedFiles}}{{$p}} {{.}} {{end}}{{end}}`
	out, err := exec.Command("go", "list", "-deps", "-f", format, "./cmd/saddlebench").Output()
	words := strings.Fields(string(out))
	if err != nil || len(words) == 0 {
		t.Fatalf("go list gave %d words, %v", len(words), err)
	}
	const module = "example.com/saddlebench"
	for ; len(words) > 0; words = words[2:] {
		if words[0] == module {
			continue // what it embeds is no code of its own
		}
		name := path.Join(strings.TrimPrefix(words[0], module+"/"), words[1])
		if _, err := fs.Stat(files, name); err != nil || !source.Counts(name) {
			t.Errorf("%s is missing from the go:embed line, or its extension from package source", name)
		}
	}
}
