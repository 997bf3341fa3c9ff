package data

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/internal/usage"
)

// save writes files, given as names and contents in turn, and returns their folder.
func save(t *testing.T, namesAndContents ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(namesAndContents); i += 2 {
		path := filepath.Join(dir, namesAndContents[i])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(namesAndContents[i+1]), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func inMemory(content string) file {
	return file{name: "f", open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(content)), nil }}
}

func matrixOf(e *Entries, err error) (*sparse.Matrix, error) {
	if err != nil {
		return nil, err
	}
	return e.Matrix, nil
}

func entriesOf(content string, o Options) (*sparse.Matrix, error) {
	return matrixOf(o.readEntries([]file{inMemory(content)}))
}

func matrixAt(path string) (*sparse.Matrix, error) { return matrixOf(Options{}.ReadEntries(path)) }

// samplesOf returns the numbers alone.
func samplesOf(content string, o Options) (*Samples, error) {
	s, err := o.readSamples(inMemory(content))
	if err != nil {
		return nil, err
	}
	return &Samples{Features: s.Features, Targets: s.Targets}, nil
}

func tarred(namesAndContents ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for i := 0; i < len(namesAndContents); i += 2 {
		_ = w.WriteHeader(&tar.Header{Name: namesAndContents[i], Size: int64(len(namesAndContents[i+1]))})
		fmt.Fprint(w, namesAndContents[i+1])
	}
	w.Close()
	return b.String()
}

func saved(t *testing.T, name, content string) string {
	return filepath.Join(save(t, name, content), name)
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	fmt.Fprint(w, s)
	w.Close()
	return b.String()
}

func zipped(namesAndContents ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(namesAndContents); i += 2 {
		member, _ := w.Create(namesAndContents[i])
		fmt.Fprint(member, namesAndContents[i+1])
	}
	w.Close()
	return b.String()
}

// savedForms returns a text as editors and shells save it.
func savedForms(s string) map[string]string {
	crlf := strings.ReplaceAll(s, "\n", "\r\n")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	return map[string]string{
		"clean":           s,
		"marked":          "\ufeff" + s,
		"CRLF":            crlf,
		"CR":              strings.ReplaceAll(s, "\n", "\r"),
		"UTF-16":          utf16,
		"gzipped":         gzipped(s),
		"gzipped UTF-16":  gzipped(utf16),
		"no last newline": strings.TrimSuffix(s, "\n"),
		"blank lines":     "\n \n" + strings.ReplaceAll(s, "\n", "\n\t\n"),
		"trailing blanks": strings.ReplaceAll(s, "\n", "  \n"),
		"title":           "Export of 3 May 2024\n\n" + s,
	}
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !usage.Is(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got  %v\nwant %s", err, want)
	}
}
