// Package atomicfile replaces a file in one step, so that neither a crash nor a full disk leaves
// half of it.
package atomicfile

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"io"
	"os"
	"path/filepath"
	"strings"
)

const tempPrefix = ".saddlebench-tmp-"

// IsTemp reports whether a file name is that of an unfinished Write.
func IsTemp(name string) bool { return strings.HasPrefix(name, tempPrefix) }

// Write gives the file at path this content, unless it has it already.
func Write(path string, content []byte) error {
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, content) {
		return nil
	}
	return Stream(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Stream gives the file at path what write produces.
func Stream(path string, write func(io.Writer) error) error {
	temp := filepath.Join(filepath.Dir(path), tempPrefix+rand.Text())
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = cmp.Or(write(file), file.Sync(), file.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return err
}
