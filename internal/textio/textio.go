// Package textio reads files as people save them: compressed or not, in UTF-8, UTF-16 or UTF-32,
// with or without a byte-order mark, and with LF, CRLF or CR line ends.
// Its errors name the file, and the line where there is one, and are usage errors.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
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
	f, err := Open(path)
	if err != nil {
		return nil, err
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
	if usage.Is(err) { // worded already
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return usage.Errorf("%s: the file is cut off (%w)", name, err)
	}
	return usage.Errorf("%s: %w", name, err)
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
