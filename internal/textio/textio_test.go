package textio

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"example.com/saddlebench/internal/usage"
)

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	fmt.Fprint(w, s)
	w.Close()
	return b.String()
}

func read(t *testing.T, content string, limit int64) (string, error) {
	path := filepath.Join(t.TempDir(), "f.txt")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	text, err := ReadFile(path, limit)
	return string(text), err
}

func TestSavedFormsReadAlike(t *testing.T) {
	clean := "name = \"é𝛆\"\n\n" + strings.Repeat("x", 3*bufferSize) + "\nend\n"
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8 marked":      unicode.UTF8BOM,
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":          utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE":          utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text := strings.ReplaceAll(clean, "\n", end)
			for _, text := range []string{text, strings.TrimSuffix(text, end), text + "\x1a"} {
				saved, _ := enc.NewEncoder().String(text)
				for _, content := range []string{saved, gzipped(saved)} {
					if got, err := read(t, content, 1<<20); err != nil || got != clean {
						t.Errorf("%s with %q: %d bytes, %v", name, end, len(got), err)
					}
				}
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	packed := gzipped("a\nb\nc\n")
	for content, want := range map[string]string{
		"a\ncaf\xe9\n":                         "f.txt:2: not valid UTF-8",
		"abcd\nb\x00":                          "f.txt:2: a zero byte",
		packed[:len(packed)-3]:                 "f.txt:4: the file is cut off",
		packed[:5]:                             "f.txt: the file is cut off",
		strings.Repeat("a", 1025):              "limit of 1 KiB",
		gzipped(strings.Repeat("a\n", 100000)): "limit of 1 KiB",
	} {
		if _, err := read(t, content, 1024); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := ReadFile(filepath.Join(t.TempDir(), "none"), 1); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing file: %v", err)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, bytes.Repeat([]byte("x"), len(p))), nil }

func TestEndlessLine(t *testing.T) {
	l := NewLines("f", endless{}, 1<<40)
	if l.Next() || !strings.Contains(l.Err().Error(), "f:1: the line is longer than the limit of 64 MiB") {
		t.Error(l.Err())
	}
}

// The lines do not depend on how the bytes arrive.
func FuzzLines(f *testing.F) {
	for _, s := range []string{"a\r\n\r\nb\r\r\n", "\xff\xfea\x00\r\x00", gzipped("a\nb")} {
		f.Add(s)
	}
	all := func(r io.Reader) (text string, ok bool) {
		l := NewLines("f", r, 1<<16)
		var b strings.Builder
		for l.Next() {
			b.Write(l.Bytes())
			b.WriteByte('\n')
		}
		return b.String(), l.Err() == nil
	}
	f.Fuzz(func(t *testing.T, s string) {
		a, okA := all(strings.NewReader(s))
		b, okB := all(iotest.OneByteReader(strings.NewReader(s)))
		if okA != okB || okA && a != b || strings.Contains(a, "\r") {
			t.Errorf("%q, %v at once; %q, %v bytewise", a, okA, b, okB)
		}
	})
}
