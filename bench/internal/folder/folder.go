// Package folder reads and writes a results folder.
//
// Records are only ever appended, each process to a file of its own, and every other file is
// replaced in one step. So a process may die at any moment, and a reader needs no lock.
package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/saddlebench/internal/atomicfile"
	"example.com/saddlebench/internal/usage"
)

// Format is the newest version of the folder format.
const Format = 1

// SkippedFile lists the problems that the plan leaves out, if there are any.
const SkippedFile = "skipped.txt"

const (
	markerFile    = "saddlebench.json"
	planFile      = "plan.json"
	suiteFile     = "suite.toml"
	runsDir       = "runs"
	provenanceDir = "provenance"
	locksDir      = "locks"
)

type marker struct {
	Format int `json:"saddlebench_results_format"`
}

// clutter is what systems put into a folder that its owner thinks empty.
var clutter = []string{"lost+found", ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep"}

// Exists reports whether dir is a results folder. It is an error if dir is anything else than
// that, an empty folder or absent.
func Exists(dir string) (bool, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return false, usage.Errorf("%s is a file, not a results folder", dir)
	}
	// The marker is a folder's first file. Listing before looking for it keeps a folder that
	// another process is creating from seeming foreign.
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, usage.Wrap(err)
	}
	var m marker
	switch err := readJSON(filepath.Join(dir, markerFile), &m); {
	case errors.Is(err, fs.ErrNotExist):
		for _, entry := range entries {
			if name := entry.Name(); !atomicfile.IsTemp(name) && !slices.Contains(clutter, name) {
				return false, usage.Errorf("%s is not a results folder: it holds %q and no %s", dir, name, markerFile)
			}
		}
		return false, nil
	case err != nil:
		return false, err
	case m.Format < 1:
		return false, usage.Errorf("%s is not a results folder: its %s states no format", dir, markerFile)
	case m.Format > Format:
		return false, usage.Errorf("%s has results format %d, and this saddlebench reads up to %d; use a newer release", dir, m.Format, Format)
	}
	return true, nil
}

// create makes dir a results folder, unless it is one already.
func create(dir string) error {
	exists, err := Exists(dir)
	if err != nil {
		return err
	}
	if !exists {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
		if err := writeJSON(filepath.Join(dir, markerFile), marker{Format}); err != nil {
			return err
		}
	}
	for _, sub := range []string{runsDir, provenanceDir, locksDir} {
		if err := os.MkdirAll(filepath.Join(dir, sub), 0o777); err != nil {
			return err
		}
	}
	return nil
}

func readJSON(path string, into any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return usage.Wrap(err)
	}
	if err := json.Unmarshal(text, into); err != nil {
		return usage.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

func writeJSON(path string, value any) error {
	text, err := json.Marshal(value)
	if err == nil {
		err = atomicfile.Write(path, append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// list returns the paths of the files in dir with this extension, in the order of their names.
func list(dir, extension string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		if name := entry.Name(); filepath.Ext(name) == extension && name[0] != '.' && !entry.IsDir() {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths, nil
}
