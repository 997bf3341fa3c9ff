package textio

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"sync"

	"example.com/saddlebench/internal/usage"
)

// MaxFile is the size in bytes of the largest data file that is read, unpacked.
const MaxFile = 64 << 30

// pipeCopy is a temporary file with all that a pipe held.
type pipeCopy struct {
	drained fs.FileInfo // the pipe, once it had been read
	file    *os.File
	path    string
}

// copies is locked only briefly, so that an interrupted command can drop them while a pipe still waits
// for its writer. It is draining that is held for that wait.
var (
	copies struct {
		sync.Mutex
		all []*pipeCopy
	}
	draining sync.Mutex
)

// Rereadable returns a path that gives the content of path each time it is opened. For a file or a
// folder that is path. A pipe is read to its end once in a process, into a temporary file.
func Rereadable(path string) (string, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return "", FileError(path, err)
	case info.Mode()&fs.ModeDevice != 0:
		return "", usage.Errorf("%s: a terminal or another device, not a file or a pipe", path)
	case !readsOnce(path, info):
		return path, nil
	}
	draining.Lock()
	defer draining.Unlock()
	if info, err = os.Stat(path); err != nil { // another goroutine may have drained it meanwhile
		return "", FileError(path, err)
	}
	copies.Lock()
	known := copies.all
	copies.Unlock()
	for _, c := range known {
		// The time tells a pipe from a later one that got the same place on the disk.
		if c.drained != nil && os.SameFile(c.drained, info) && c.drained.ModTime().Equal(info.ModTime()) {
			return c.path, nil
		}
	}
	return drain(path, info)
}

// IsPipe reports whether the content of path can be read only once.
func IsPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && readsOnce(path, info)
}

func readsOnce(path string, info fs.FileInfo) bool {
	// Except on Linux, opening a descriptor's name shares its position, even in a regular file.
	descriptor := path == "/dev/stdin" || strings.HasPrefix(path, "/dev/fd/")
	return info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket) != 0 || descriptor && runtime.GOOS != "linux"
}

// drain returns the path of a new copy.
func drain(path string, info fs.FileInfo) (string, error) {
	pipe := os.Stdin // it may be a socket, which cannot be opened by name
	if stdin, err := pipe.Stat(); err != nil || !os.SameFile(stdin, info) {
		if pipe, err = os.Open(path); err != nil {
			return "", FileError(path, err)
		}
		defer pipe.Close()
	}
	c, err := newCopy()
	if err == nil {
		_, err = io.Copy(c.file, &limited{r: pipe, limit: MaxFile})
	}
	if err == nil {
		c.drained, err = pipe.Stat()
	}
	if err != nil {
		c.drop()
		return "", usage.Errorf("%s: cannot keep a copy of the pipe in the temporary folder, %s: %w", path, os.TempDir(), err)
	}
	return c.path, nil
}

// newCopy makes an empty file. On Linux it has no name in any folder, so that even a killed
// process leaves nothing behind.
func newCopy() (*pipeCopy, error) {
	file, err := os.CreateTemp("", "saddlebench-pipe-")
	if err != nil {
		return nil, err
	}
	c := &pipeCopy{file: file, path: file.Name()}
	link := fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), file.Fd())
	if target, err := os.Readlink(link); err == nil && target == c.path && os.Remove(c.path) == nil {
		c.path = link
	}
	copies.Lock()
	defer copies.Unlock()
	copies.all = append(copies.all, c)
	return c, nil
}

func (c *pipeCopy) drop() {
	if c != nil {
		c.file.Close()
		if c.path == c.file.Name() {
			os.Remove(c.path)
		}
	}
}

// DropCopies deletes the copies of pipes. A command calls it before it exits.
func DropCopies() {
	copies.Lock()
	defer copies.Unlock()
	for _, c := range copies.all {
		c.drop()
	}
	copies.all = nil
}

// Open opens a file, or the copy of a pipe.
func Open(path string) (*os.File, error) {
	source, err := Rereadable(path)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(source)
	if err != nil {
		return nil, FileError(path, err)
	}
	return f, nil
}

// Renamed returns err with the name of a pipe in place of source, which Rereadable gave for it.
func Renamed(err error, source, pipe string) error {
	if err == nil || source == pipe {
		return err
	}
	return renamed{err, source, pipe}
}

type renamed struct {
	error
	source, pipe string
}

func (r renamed) Error() string { return strings.ReplaceAll(r.error.Error(), r.source, r.pipe) }
func (r renamed) Unwrap() error { return r.error }
