package suite

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/usage"
)

// Files has the problems that are files, by the path or pattern that a suite writes for them.
type Files map[string][]File

// File is one of them.
type File struct {
	// Name is its path as seen from the suite, with slashes, and Path is where it is read.
	Name string `json:"name"`
	Path string `json:"path"`
}

// Finder finds the files for a suite's paths and patterns.
type Finder struct {
	// Dir is the suite's folder.
	Dir string
	// Copies serve for what is not to be found from Dir, and with Frozen in any case.
	Copies Files
	Frozen bool
}

// Expand returns the suite with an entry for each file that a problem's path or pattern names.
func (f Finder) Expand(s *Suite) (*Suite, Files, error) {
	files := Files{}
	for _, e := range s.Experiments {
		for _, entry := range e.Problems {
			if written, _, _ := option.Cut(entry.Specs[0]); option.IsFile(written) && files[written] == nil {
				var err error
				if files[written], err = f.find(written); err != nil {
					return nil, nil, usage.Errorf("%s: %w", entry.Place, err)
				}
			}
		}
	}
	expanded, labels := *s, files.labels()
	expanded.Experiments = slices.Clone(s.Experiments)
	for i, e := range s.Experiments {
		var entries []Entry
		for _, entry := range e.Problems {
			entries = append(entries, entry.forFiles(files, labels)...)
		}
		taken := map[string]bool{}
		for _, entry := range entries {
			if taken[entry.Label] {
				return nil, nil, usage.Errorf("%s: problems: %q is listed twice; give each a label of its own", entry.Place, entry.Label)
			}
			taken[entry.Label] = true
		}
		expanded.Experiments[i].Problems = entries
	}
	return &expanded, files, nil
}

const wildcards = "*?["

func (f Finder) find(written string) ([]File, error) {
	if f.Frozen && f.Copies[written] != nil {
		return f.Copies[written], nil
	}
	dir := f.Dir
	if filepath.IsAbs(written) {
		dir = ""
	}
	whole := filepath.Join(dir, written)
	_, err := os.Stat(whole)
	if err == nil {
		return []File{{filepath.ToSlash(filepath.Clean(written)), whole}}, nil
	}
	var files []File
	if strings.ContainsAny(written, wildcards) {
		files, err = match(dir, written)
	}
	if err != nil && f.Copies[written] != nil {
		return f.Copies[written], nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("there is no file %s; a path in a suite starts from the suite's folder", whole)
	}
	return files, err
}

// match lists the files in dir that fit a pattern, whatever the letter case of their ending. As in
// a shell, it passes over hidden ones, such as the "._" files that macOS leaves.
func match(dir, pattern string) (files []File, err error) {
	extension := filepath.Ext(pattern)
	anyCase := strings.TrimSuffix(pattern, extension) + "."
	for _, letter := range extension[1:] {
		anyCase += fmt.Sprintf("[%c%c]", unicode.ToLower(letter), unicode.ToUpper(letter))
	}
	literal := strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]", `\`, `\\`).Replace(filepath.ToSlash(dir))
	paths, err := filepath.Glob(filepath.Join(literal, anyCase))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	for _, found := range paths {
		if info, err := os.Stat(found); err == nil && info.IsDir() || filepath.Base(found)[0] == '.' {
			continue
		}
		name := found
		if relative, err := filepath.Rel(dir, found); dir != "" && err == nil {
			name = relative
		}
		files = append(files, File{filepath.ToSlash(name), found})
	}
	if files == nil {
		return nil, fmt.Errorf("no file matches %s; a path in a suite starts from the suite's folder", filepath.Join(dir, pattern))
	}
	return files, nil
}

// labels gives each file its base name, after as many of its folders as set it apart from the others.
func (f Files) labels() map[string]string {
	bearers := map[string]map[string]bool{} // by the end of a name
	for _, files := range f {
		for _, file := range files {
			for _, end := range ends(file.Name) {
				if bearers[end] == nil {
					bearers[end] = map[string]bool{}
				}
				bearers[end][file.Name] = true
			}
		}
	}
	labels := map[string]string{}
	for _, files := range f {
		for _, file := range files {
			labels[file.Name] = file.Name
			for _, end := range ends(file.Name) {
				if len(bearers[end]) == 1 {
					labels[file.Name] = end
				}
			}
		}
	}
	return labels
}

// ends returns a path and what follows each of its slashes, the longest first.
func ends(name string) []string {
	if _, rest, found := strings.Cut(name, "/"); found {
		return append([]string{name}, ends(rest)...)
	}
	return []string{name}
}

// forFiles returns a problem's entry once for each of its files, or as it is if it names none.
func (e Entry) forFiles(files Files, labels map[string]string) []Entry {
	written, _, _ := option.Cut(e.Specs[0])
	if files[written] == nil {
		return []Entry{e}
	}
	var entries []Entry
	for _, file := range files[written] {
		one := e
		one.Specs = []string{file.Path + strings.TrimPrefix(e.Specs[0], written)}
		if rest, isDefault := strings.CutPrefix(e.Label, written); isDefault {
			one.Label = labels[file.Name] + rest
		} else if path.Clean(filepath.ToSlash(written)) != file.Name { // a pattern
			one.Label += " " + labels[file.Name]
		}
		entries = append(entries, one)
	}
	return entries
}
