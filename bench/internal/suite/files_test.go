package suite

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/saddlebench/internal/option"
)

// tree makes a folder, with wildcards in its own name, in which each of the files holds its name.
func tree(t *testing.T, names ...string) string {
	dir := filepath.Join(t.TempDir(), "My [suites]")
	for _, name := range names {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil || os.WriteFile(path, []byte(name), 0o666) != nil {
			t.Fatal("cannot write", path)
		}
	}
	return dir
}

// expanded lists each problem as its label, the content of its file and its options.
func expanded(t *testing.T, f Finder, problems string) (string, Files) {
	t.Helper()
	s, err := Parse("s.toml", []byte("methods = ['gd']\nproblems = "+problems))
	if err != nil {
		t.Fatal(err)
	}
	s, files, err := f.Expand(s)
	if err != nil {
		return err.Error(), nil
	}
	var lines []string
	for _, e := range s.Experiments[0].Problems {
		path, options, _ := option.Cut(e.Specs[0])
		content, _ := os.ReadFile(path)
		lines = append(lines, e.Label+"<"+string(content)+">"+options)
	}
	return strings.Join(lines, " | "), files
}

func TestPathsAndPatternsStartFromTheSuite(t *testing.T) {
	dir := tree(t, "a/r.formula", "b/c/r.formula", "sif/B.SIF", "sif/a.sif", "sif/._B.SIF", "sif/notes.txt", "x[1], y=2.formula", "../up.formula")
	for problems, want := range map[string]string{
		`['quartic', 'a/r.formula:c=10']`:       "quartic<> | r.formula:c=10<a/r.formula>c=10",
		`['sif/*.SIF:N=5']`:                     "B.SIF:N=5<sif/B.SIF>N=5 | a.sif:N=5<sif/a.sif>N=5",
		`['a/r.formula', 'b/*/r.formula']`:      "a/r.formula<a/r.formula> | c/r.formula<b/c/r.formula>",
		`['x[1], y=2.formula', '../*.formula']`: "x[1], y=2.formula<x[1], y=2.formula> | up.formula<../up.formula>",
		`[{ spec = 'sif/B*.SIF', label = 'set' }, { spec = './a/r.formula', label = 'R' }]`: "set B.SIF<sif/B.SIF> | R<a/r.formula>",
		`[{ spec = 'a/r.formula', options = { c = [1, 2] } }]`:                              "r.formula c=1<a/r.formula>c=1 | r.formula c=2<a/r.formula>c=2",
		`['` + filepath.Join(dir, "a", "r.formula") + `']`:                                  "r.formula<a/r.formula>",
		`['sif/*.SIF', './sif/B.SIF']`:                                                      `s.toml:2: problems: "B.SIF" is listed twice`,
		`['r.formula']`:                                                                     "s.toml:2: there is no file " + filepath.Join(dir, "r.formula"),
		`[{ spec = '{data}/B*.SIF', data = 'sif' }, { spec = '{data}/r.formula', data = 'a', label = 'R' }]`: "B.SIF<sif/B.SIF> | R<a/r.formula>",
		`['{data}/*.SIF']`: "the suite s needs --data FOLDER.",
		`['a/*.SIF']`:      "s.toml:2: no file matches",
	} {
		if got, _ := expanded(t, Finder{Dir: dir}, problems); got != want && (!strings.HasPrefix(want, "s.toml") || !strings.HasPrefix(got, want)) {
			t.Errorf("%s:\n got %s\nwant %s", problems, got, want)
		}
	}
}

func TestCopiesStandInForTheFiles(t *testing.T) {
	const problems = `['*/r.formula', '../up.formula']`
	dir, elsewhere := tree(t, "a/r.formula", "b/r.formula", "../up.formula"), tree(t, "suite.toml")
	want, files := expanded(t, Finder{Dir: dir}, problems)
	before, err := files.CopyFor(filepath.Join(elsewhere, "suite.toml"))
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "a", "r.formula"), []byte("edited"), 0o666); err != nil {
		t.Fatal(err)
	}
	if after, err := files.CopyFor(""); after == before || err != nil {
		t.Errorf("an edit left the digest as it was: %v", err)
	}
	copies, err := ReadCopies(filepath.Join(elsewhere, "suite.toml"))
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range []Finder{{Dir: elsewhere, Copies: copies}, {Dir: dir, Copies: copies, Frozen: true}} {
		if got, _ := expanded(t, f, problems); got != want {
			t.Errorf("%+v gave %s, want %s", f, got, want)
		}
	}
	if got, _ := expanded(t, Finder{Dir: dir, Copies: copies}, problems); !strings.Contains(got, "edited") {
		t.Errorf("a copy hid the file itself: %s", got)
	}
}
