// Package textio reads files as people save them: gzipped or not, in UTF-8, UTF-16 or UTF-32,
// with or without a byte-order mark, and with LF, CRLF or CR line ends.
// Its errors name the file, and the line where there is one, and are usage errors.
package textio

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"example.com/saddlebench/internal/usage"
)

const bufferSize = 64 << 10

// ReadFile returns a text file as UTF-8 with LF line ends and no byte-order mark.
// It refuses a file that unpacks to more than limit bytes, or is in a legacy code page.
func ReadFile(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, FileError(path, err)
	}
	defer f.Close()
	lines := NewLines(path, f, limit)
	var text []byte
	for lines.Next() {
		if !utf8.Valid(lines.Bytes()) {
			return nil, lines.Errorf("not valid UTF-8; save the file as UTF-8")
		}
		text = append(append(text, lines.Bytes()...), '\n')
	}
	return text, lines.Err()
}

// FileError words a failure to open or read the named file. The cause stays in the chain.
func FileError(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return usage.Errorf("%s: the file is cut off (%w)", name, err)
	}
	return usage.Errorf("%s: %w", name, err)
}

// Unpack returns the bytes of r, gunzipped if they begin as a gzip stream does.
// Reading fails once they exceed limit.
func Unpack(r io.Reader, limit int64) (*bufio.Reader, error) {
	packed := bufio.NewReaderSize(r, bufferSize)
	r = packed
	magic, err := packed.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(magic) == "\x1f\x8b" {
		if r, err = gzip.NewReader(packed); err != nil {
			return nil, err
		}
	}
	return bufio.NewReaderSize(&limited{r: r, limit: limit}, bufferSize), nil
}

// limited fails past its limit, where io.LimitReader would end silently. Its errors are sticky.
type limited struct {
	r           io.Reader
	read, limit int64
	err         error
}

func (l *limited) Read(p []byte) (n int, err error) {
	if l.err != nil {
		return 0, l.err
	}
	n, l.err = l.r.Read(p)
	if l.read += int64(n); l.read > l.limit {
		n, l.err = 0, fmt.Errorf("larger than the limit of %s, unpacked", size(l.limit))
	}
	return n, l.err
}

func size(n int64) string {
	for i, unit := range []string{"GiB", "MiB", "KiB"} {
		if shift := 30 - 10*i; n > 0 && n%(1<<shift) == 0 {
			return fmt.Sprintf("%d %s", n>>shift, unit)
		}
	}
	return fmt.Sprintf("%d bytes", n)
}

// decode returns r as UTF-8 without a byte-order mark. Unmarked UTF-16 shows by its zero bytes.
func decode(r *bufio.Reader) io.Reader {
	head, _ := r.Peek(4) // an error comes again on the first read
	has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	zeroAt := func(i int) bool { return len(head) == 4 && head[i] == 0 && head[i+2] == 0 && head[1-i] != 0 }
	var from encoding.Encoding
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), zeroAt(1):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeroAt(0):
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return r // Lines drops the UTF-8 mark
	}
	return from.NewDecoder().Reader(r)
}
