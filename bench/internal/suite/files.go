package suite

import (
	"cmp"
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
	Path string `json:"path,omitempty"`
	// Refusal is why it could not be loaded, for a file of which no copy was kept.
	Refusal string `json:"refusal,omitempty"`
}

// dataPrefix starts a path from the folder of the data.
const dataPrefix = "{data}/"

// InData reports whether any of the files are in the folder of the data.
func (f Files) InData() bool {
	for written := range f {
		if strings.HasPrefix(written, dataPrefix) {
			return true
		}
	}
	return false
}

// reference is how an entry names its files.
type reference struct {
	written string
	// data is the suite's own path of the data, where the reference starts from that.
	data string
}

func (e *Experiment) reference(problem Entry) (r reference) {
	r.written, _, _ = option.Cut(problem.Specs[0])
	if data := cmp.Or(problem.Data, e.Data); data != nil && strings.HasPrefix(r.written, dataPrefix) {
		r.data = *data
	}
	return r
}

func (r reference) key() string { return strings.TrimSuffix(r.written+" in "+r.data, " in ") }

// Finder finds the files for a suite's paths and patterns.
type Finder struct {
	// Dir is the suite's folder. Data, if set, replaces the suite's path of the data.
	Dir, Data string
	// Copies serve for what is not to be found from Dir, and with Frozen in any case.
	Copies Files
	Frozen bool
}

// Expand returns the suite with an entry for each file that a problem's path or pattern names.
func (f Finder) Expand(s *Suite) (*Suite, Files, error) {
	files := Files{}
	for _, e := range s.Experiments {
		for _, entry := range e.Problems {
			r := e.reference(entry)
			if !option.IsFile(r.written) || files[r.key()] != nil {
				continue
			}
			var err error
			if files[r.key()], err = f.find(r); errors.Is(err, errNoData) {
				return nil, nil, usage.Errorf("%s", strings.TrimSpace(fmt.Sprintf("the suite %s %v. %s", s.Name, err, s.Description)))
			} else if err != nil {
				return nil, nil, usage.Errorf("%s: %w", entry.Place, err)
			}
		}
	}
	expanded, labels := *s, files.labels()
	expanded.Experiments = slices.Clone(s.Experiments)
	for i, e := range s.Experiments {
		var entries []Entry
		for _, entry := range e.Problems {
			entries = append(entries, entry.forFiles(files[e.reference(entry).key()], labels)...)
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

var errNoData = errors.New("needs --data FOLDER")

func (f Finder) find(r reference) (files []File, err error) {
	copies := f.Copies[r.key()]
	if f.Frozen && copies != nil {
		return copies, nil
	}
	switch inData, is := strings.CutPrefix(r.written, dataPrefix); {
	case !is:
		files, err = findIn(f.Dir, r.written)
	case f.Data != "":
		return findIn(f.Data, inData) // copies must not stand in for a folder that was just named
	case r.data != "":
		files, err = findIn(resolve(f.Dir, r.data), inData)
	default:
		err = errNoData
	}
	if err != nil && copies != nil {
		return copies, nil
	}
	return files, err
}

func resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

func findIn(dir, written string) ([]File, error) {
	whole := resolve(dir, written)
	_, err := os.Stat(whole)
	switch {
	case err == nil:
		return []File{{Name: filepath.ToSlash(filepath.Clean(written)), Path: whole}}, nil
	case strings.ContainsAny(written, wildcards) && filepath.IsAbs(written):
		return match("", written)
	case strings.ContainsAny(written, wildcards):
		return match(dir, written)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no file %s", whole)
	}
	return nil, err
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
		files = append(files, File{Name: filepath.ToSlash(name), Path: found})
	}
	if files == nil {
		return nil, fmt.Errorf("no file matches %s", filepath.Join(dir, pattern))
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
func (e Entry) forFiles(files []File, labels map[string]string) []Entry {
	if files == nil {
		return []Entry{e}
	}
	written, _, _ := option.Cut(e.Specs[0])
	pattern, inData := strings.CutPrefix(written, dataPrefix)
	var entries []Entry
	for _, file := range files {
		one := e
		one.Specs, one.Refusal, one.InData = []string{file.Path + strings.TrimPrefix(e.Specs[0], written)}, file.Refusal, inData
		if rest, isDefault := strings.CutPrefix(e.Label, written); isDefault {
			one.Label = labels[file.Name] + rest
		} else if path.Clean(filepath.ToSlash(pattern)) != file.Name {
			one.Label += " " + labels[file.Name]
		}
		entries = append(entries, one)
	}
	return entries
}
