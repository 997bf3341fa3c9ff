package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
)

const flightExtension = ".flight"

// Flight is a file that names the run in progress. One that outlives its process tells which run
// that died in. It is safe for concurrent use.
type Flight struct {
	version string
	mu      sync.Mutex
	file    *os.File // nil once it has ended
}

// NewFlight starts a flight of this version of the code in an existing folder.
func NewFlight(dir, version string) (*Flight, error) {
	file, err := lockNew(filepath.Join(dir, locksDir, newName()+flightExtension))
	return &Flight{version: version, file: file}, err
}

// Begin names a run.
func (f *Flight) Begin(key Key) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.file != nil {
		_, _ = f.file.WriteAt(fmt.Appendln(nil, key, f.version), 0) // a full disk is told of when the run is stored
	}
}

// End removes the file, unless the flight has ended already.
func (f *Flight) End() {
	if path := f.Abandon(); path != "" {
		_ = os.Remove(path)
	}
}

// Abandon ends the flight as the death of the process would, and returns the path of what is left.
func (f *Flight) Abandon() (path string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.file != nil {
		path = f.file.Name()
		_ = f.file.Close()
		f.file = nil
	}
	return path
}

// Deaths has the flights that ended with their process, by the key of the run that they name.
type Deaths map[Key][]string

// ReadDeaths returns those of this version of the code, and clears away the others.
func ReadDeaths(dir, version string) (Deaths, error) {
	deaths := Deaths{}
	paths, err := list(filepath.Join(dir, locksDir), flightExtension)
	for _, path := range paths {
		if isHeld(path) {
			continue
		}
		var key, code string
		text, _ := os.ReadFile(path)
		if _, err := fmt.Sscan(string(text), &key, &code); err != nil {
			continue // it may be about to begin
		}
		if code == version {
			deaths[KeyOf(key)] = append(deaths[KeyOf(key)], path)
		} else {
			_ = os.Remove(path)
		}
	}
	return deaths, err
}

// Forget clears away the deaths of a run that has been stored.
func (d Deaths) Forget(key Key) {
	for _, path := range d[key] {
		_ = os.Remove(path)
	}
	delete(d, key)
}
