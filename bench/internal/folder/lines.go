package folder

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"example.com/saddlebench/bench/record"
)

// maxLine is the length in bytes of the longest record.
const maxLine = 64 << 20

// span is a run of bytes in a file or a line.
type span struct {
	offset int64
	length int32
}

func (s span) of(line []byte) []byte { return line[s.offset:][:s.length] }

// line is one line of a file of records.
type line struct {
	span
	number int
	// text is valid until the next line is read.
	text []byte
	// torn marks a last line that has no end.
	torn bool
}

// scanLines hands each line that is not blank to use. One above maxLine is cut a little beyond it.
func scanLines(path string, use func(line)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader := bufio.NewReaderSize(file, 64<<10)
	l := line{number: 1}
	for end := int64(0); !l.torn; {
		piece, err := reader.ReadSlice('\n')
		end += int64(len(piece))
		if len(l.text) <= maxLine {
			l.text = append(l.text, piece...)
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		l.torn = errors.Is(err, io.EOF)
		if err != nil && !l.torn {
			return err
		}
		l.length = int32(len(l.text))
		if len(bytes.TrimSpace(l.text)) > 0 {
			use(l)
		}
		l.offset, l.number, l.text = end, l.number+1, l.text[:0]
	}
	return nil
}

// Within a string a quote is escaped, so these can only stand between fields.
const beforeTrace, afterTrace = `,"trace":{`, `},"provenance":`

// findTrace returns where a line that the Writer made has its trace, which is most of its length.
// The span is empty for any other line.
func findTrace(text []byte) span {
	first, last := bytes.Index(text, []byte(beforeTrace)), bytes.LastIndex(text, []byte(afterTrace))
	if first < 0 || last < first {
		return span{}
	}
	first += len(beforeTrace) - 1
	return span{int64(first), int32(last + 1 - first)}
}

// parseRecord reads a line but for the span of its trace, and returns nil if it is no record.
func parseRecord(text []byte, trace span) *record.Record {
	if len(text) > maxLine {
		return nil
	}
	if trace.length > 0 {
		text = slices.Concat(text[:trace.offset], []byte("null"), text[trace.offset+int64(trace.length):])
	}
	rec := new(record.Record)
	if json.Unmarshal(text, rec) != nil || rec.Key == "" || rec.Status == "" {
		return nil
	}
	return rec
}

// deferTrace returns the trace in that span of a file. Should it prove unreadable, it is empty.
func deferTrace(path string, at span) *record.Trace {
	return record.DeferredTrace(func() *record.Trace {
		file, err := os.Open(path)
		if err != nil {
			return new(record.Trace)
		}
		defer file.Close()
		trace, text := new(record.Trace), make([]byte, at.length)
		if _, err := file.ReadAt(text, at.offset); err != nil || json.Unmarshal(text, trace) != nil {
			return new(record.Trace)
		}
		return trace
	})
}

// mostOpen stays well below the least limit that systems set on open files.
const mostOpen = 128

// lineReader reads lines at known places, and keeps files open for the next.
type lineReader struct {
	open map[string]*os.File
	text []byte
}

// read returns the line at that span. It is valid until the next call.
func (r *lineReader) read(path string, at span) ([]byte, error) {
	if r.open[path] == nil {
		for other, file := range r.open {
			if len(r.open) >= mostOpen {
				_ = file.Close()
				delete(r.open, other)
			}
		}
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		if r.open == nil {
			r.open = map[string]*os.File{}
		}
		r.open[path] = file
	}
	r.text = slices.Grow(r.text[:0], int(at.length))[:at.length]
	if _, err := r.open[path].ReadAt(r.text, at.offset); err != nil {
		return nil, fmt.Errorf("cannot read a record of %s again: %w", path, err)
	}
	return r.text, nil
}

func (r *lineReader) close() {
	for _, file := range r.open {
		_ = file.Close()
	}
	r.open = nil
}
