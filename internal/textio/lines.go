package textio

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"example.com/saddlebench/internal/usage"
)

// MaxLine is the length in bytes of the longest line that is read.
const MaxLine = 64 << 20

// Lines streams the lines of a text file, in time linear in its size.
type Lines struct {
	name    string
	r       io.Reader
	buf     []byte // read and not yet returned
	store   []byte // the array behind buf
	line    []byte
	number  int
	open    bool  // the current line has no line end
	afterCR bool  // the last line ended in CR, so a leading LF belongs to it
	readErr error // what r returned after the bytes in buf
	err     error
}

// NewLines reads the text in r, which may unpack to at most limit bytes. Errors call it name.
func NewLines(name string, r io.Reader, limit int64) *Lines {
	unpacked, err := Unpack(r, limit)
	if err != nil {
		return &Lines{name: name, err: FileError(name, err)}
	}
	return &Lines{name: name, r: decode(unpacked), store: make([]byte, bufferSize)}
}

// Next advances to the next line. It returns false at the end of the file or on an error.
func (l *Lines) Next() bool {
	for end := 0; l.err == nil; l.fill() {
		if l.afterCR && len(l.buf) > 0 {
			l.buf, l.afterCR = bytes.TrimPrefix(l.buf, []byte("\n")), false
		}
		for ; end < len(l.buf); end++ {
			if c := l.buf[end]; c <= '\r' && (c == '\n' || c == '\r' || c == 0) {
				break
			}
		}
		switch {
		case end > MaxLine:
			return l.fail("the line is longer than the limit of %s", size(MaxLine))
		case end < len(l.buf) && l.buf[end] == 0:
			return l.fail("a zero byte: this is not a text file")
		case end < len(l.buf):
			l.afterCR = l.buf[end] == '\r'
			return l.take(l.buf[:end], l.buf[end+1:])
		case errors.Is(l.readErr, io.EOF):
			last := bytes.TrimSuffix(l.buf, []byte("\x1a")) // the end-of-file mark of DOS
			l.open = true
			return len(last) > 0 && l.take(last, nil)
		case l.readErr != nil:
			l.err = FileError(fmt.Sprintf("%s:%d", l.name, l.number+1), l.readErr)
			return false
		}
	}
	return false
}

// take makes line current. Any line may bear a byte-order mark, since people concatenate files.
func (l *Lines) take(line, rest []byte) bool {
	for len(line) >= 3 && string(line[:3]) == "\xef\xbb\xbf" {
		line = line[3:]
	}
	l.line, l.buf = line, rest
	l.number++
	return true
}

func (l *Lines) fail(format string, args ...any) bool {
	l.err = l.ErrorAt(l.number+1, format, args...)
	return false
}

// fill reads more text behind buf, first making room if there is none.
func (l *Lines) fill() {
	if len(l.buf) == cap(l.buf) {
		if len(l.buf) > len(l.store)/2 {
			l.store = make([]byte, min(2*len(l.store), MaxLine+bufferSize))
		}
		l.buf = l.store[:copy(l.store, l.buf)]
	}
	var n int
	n, l.readErr = l.r.Read(l.buf[len(l.buf):cap(l.buf)])
	l.buf = l.buf[:len(l.buf)+n]
}

// Bytes returns the current line without its end. It is valid until the next call of Next.
func (l *Lines) Bytes() []byte { return l.line }

// Number returns the number of the current line, counting from 1.
func (l *Lines) Number() int { return l.number }

// Unterminated reports whether the file ends within the current line.
func (l *Lines) Unterminated() bool { return l.open }

// Err returns the error that stopped Next, or nil at the end of the file.
func (l *Lines) Err() error { return l.err }

// Errorf returns a usage error that names the file and the current line.
func (l *Lines) Errorf(format string, args ...any) error {
	return l.ErrorAt(l.number, format, args...)
}

// ErrorAt returns a usage error that names the file and the given line, unless that is 0.
func (l *Lines) ErrorAt(line int, format string, args ...any) error {
	if line == 0 {
		return usage.Errorf("%s: %w", l.name, fmt.Errorf(format, args...))
	}
	return usage.Errorf("%s:%d: %w", l.name, line, fmt.Errorf(format, args...))
}
