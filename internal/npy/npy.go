// Package npy reads and writes vectors in NumPy's .npy format.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/internal/textio"
)

const (
	magic     = "\x93NUMPY"
	maxHeader = 1 << 16
	chunk     = 1 << 13 // values converted at a time
)

var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([^'"]*)['"]`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	extents  = regexp.MustCompile(`^\s*(\d+L?\s*(,\s*|$))*$`)
	digits   = regexp.MustCompile(`\d+`)
)

var freeBytes = sysinfo.FreeBytes

// Read returns the vector in the file, of format version 1, 2 or 3 and either byte order. It may be
// a single row or column, of floats or whole numbers. Its errors are usage errors.
func Read(path string) ([]float64, error) {
	f, err := textio.Open(path)
	if err != nil {
		return nil, textio.FileError(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, textio.FileError(path, err)
	}
	x, err := decode(f, info.Size())
	if err != nil {
		return nil, textio.FileError(path, err)
	}
	return x, nil
}

// decode reads an array from r. It allocates on the word of size, the length of the file,
// and otherwise only as values arrive.
func decode(r io.Reader, size int64) ([]float64, error) {
	kind, n, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	room := min(n, size/kind.size)
	if free := freeBytes(); free >= 0 && 8*room > free {
		return nil, fmt.Errorf("its %d values do not fit in memory: they need %s, and %s is free", n, sysinfo.FormatBytes(8*room), sysinfo.FormatBytes(free))
	}
	x := make([]float64, 0, room)
	buf := make([]byte, kind.size*chunk)
	for int64(len(x)) < n {
		got, err := io.ReadFull(r, buf[:kind.size*min(chunk, n-int64(len(x)))])
		for i := int64(0); i+kind.size <= int64(got); i += kind.size {
			v, exact := kind.value(buf[i:])
			if !exact {
				return nil, fmt.Errorf("element %d is a whole number that a float64 cannot hold", len(x))
			}
			x = append(x, v)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, fmt.Errorf("the file is cut off: the header promises %d values and %d follow", n, len(x))
		} else if err != nil {
			return nil, err
		}
	}
	if extra, _ := r.Read(buf[:1]); extra > 0 {
		return nil, fmt.Errorf("more data follow the %d values that the header promises", n)
	}
	return x, nil
}

func readHeader(r io.Reader) (kind element, n int64, err error) {
	var lead [len(magic) + 2]byte
	_, err = io.ReadFull(r, lead[:])
	switch version := lead[len(magic)]; {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return kind, 0, err
	case string(lead[:2]) == "PK":
		return kind, 0, errors.New("an .npz archive, not an .npy file; write it with numpy.save")
	case err != nil || string(lead[:len(magic)]) != magic:
		return kind, 0, errors.New("not a NumPy .npy file; write it with numpy.save")
	case version < 1 || version > 3:
		return kind, 0, fmt.Errorf(".npy format version %d is not supported", version)
	}
	var field [4]byte // the header's length: two bytes in version 1, then four
	if _, err := io.ReadFull(r, field[:min(2*lead[len(magic)], 4)]); err != nil {
		return kind, 0, io.ErrUnexpectedEOF
	}
	length := binary.LittleEndian.Uint32(field[:])
	if length > maxHeader {
		return kind, 0, fmt.Errorf("a header of %d bytes is too long for a plain array", length)
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return kind, 0, io.ErrUnexpectedEOF
	}
	return parseHeader(string(header))
}

func parseHeader(header string) (kind element, n int64, err error) {
	descr, shape := descrKey.FindStringSubmatch(header), shapeKey.FindStringSubmatch(header)
	if descr == nil || shape == nil {
		return kind, 0, errors.New("the header does not describe a plain array of numbers")
	}
	kind, known := parseElement(descr[1])
	if !known {
		return kind, 0, fmt.Errorf("the element type is %.20q, not a float or a whole number; save x.astype(numpy.float64)", descr[1])
	}
	long := slices.DeleteFunc(digits.FindAllString(shape[1], -1), func(extent string) bool { return extent == "1" })
	switch {
	case len(long) > 1 || !extents.MatchString(shape[1]):
		return kind, 0, fmt.Errorf("the shape is (%.40s), not one-dimensional nor a single row or column; save x.ravel()", shape[1])
	case len(long) == 0:
		return kind, 1, nil
	}
	if n, err = strconv.ParseInt(long[0], 10, 64); err != nil {
		return kind, 0, fmt.Errorf("the header promises %.40s values, more than any file holds", long[0])
	}
	return kind, n, nil
}

// Write saves x as numpy.save would.
func Write(path string, x []float64) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(encode(f, x), f.Close())
}

func encode(to io.Writer, x []float64) error {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d,), }", len(x))
	header += strings.Repeat(" ", -(len(magic)+4+len(header)+1)&63) + "\n" // the values start at a multiple of 64
	lead := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header)))
	if _, err := to.Write(append(lead, header...)); err != nil {
		return err
	}
	for part := range slices.Chunk(x, chunk) {
		if err := binary.Write(to, binary.LittleEndian, part); err != nil {
			return err
		}
	}
	return nil
}
