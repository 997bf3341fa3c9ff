package bench

import (
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

//go:embed suites/*.toml
var builtIn embed.FS

// Suite is a parsed suite file. Its names and options are checked when it is planned.
type Suite struct {
	source string // a built-in name or a path
	text   []byte
	parsed *suite.Suite
}

// Name returns the suite's name, which is by default that of its file.
func (s *Suite) Name() string { return s.parsed.Name }

// Description returns what the suite says of itself.
func (s *Suite) Description() string { return s.parsed.Description }

// Text returns the suite's TOML.
func (s *Suite) Text() string { return string(s.text) }

// SuiteNames returns the names of the built-in suites, in order.
func SuiteNames() []string {
	names, _ := fs.Glob(builtIn, "suites/*.toml") // only a bad pattern fails
	for i, name := range names {
		names[i] = strings.TrimSuffix(filepath.Base(name), ".toml")
	}
	return names
}

// LoadSuite returns the built-in suite of that name, or else reads the file at that path.
func LoadSuite(nameOrPath string) (*Suite, error) {
	if text, err := builtIn.ReadFile("suites/" + nameOrPath + ".toml"); err == nil {
		return ParseSuite(nameOrPath, text)
	}
	if isResults, _ := folder.Exists(nameOrPath); isResults {
		return nil, usage.Errorf("%s is a results folder, not a suite; \"report\" shows it, and repeating the command that made it adds what it lacks", nameOrPath)
	}
	text, err := textio.ReadFile(nameOrPath, suite.MaxBytes)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`) {
		if _, err := os.Stat(nameOrPath + ".toml"); err == nil {
			return nil, usage.Errorf("unknown suite %q; did you mean %q?", nameOrPath, nameOrPath+".toml")
		}
		return nil, suggest.Unknown("suite", nameOrPath, SuiteNames())
	}
	if err != nil {
		return nil, err
	}
	s, err := ParseSuite(nameOrPath, text)
	if err != nil && option.IsFile(nameOrPath) {
		return nil, usage.Errorf("%s is a problem, not a suite; give it to solve as --problem, or list it among a suite's problems", nameOrPath)
	}
	return s, err
}

// ParseSuite reads a suite from UTF-8 text. Path names it in errors and gives its default name,
// and its data paths start from path's folder.
func ParseSuite(path string, text []byte) (*Suite, error) {
	parsed, err := suite.Parse(path, text)
	if err != nil {
		return nil, err
	}
	return &Suite{source: path, text: text, parsed: parsed}, nil
}
