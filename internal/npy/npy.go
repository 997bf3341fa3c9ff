// Package npy reads and writes one-dimensional float64 arrays in NumPy's .npy format.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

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
	oneAxis  = regexp.MustCompile(`^\s*(\d+)L?\s*,\s*$`)
)

// Read returns the array in the file, of format version 1, 2 or 3 and either byte order.
// Its errors are usage errors.
func Read(path string) ([]float64, error) {
	f, err := os.Open(path)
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
	order, n, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	x := make([]float64, 0, min(n, size/8))
	buf := make([]byte, 8*chunk)
	for int64(len(x)) < n {
		got, err := io.ReadFull(r, buf[:8*min(chunk, n-int64(len(x)))])
		for i := 0; i+8 <= got; i += 8 {
			x = append(x, math.Float64frombits(order.Uint64(buf[i:])))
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

func readHeader(r io.Reader) (order binary.ByteOrder, n int64, err error) {
	var lead [len(magic) + 2]byte
	_, err = io.ReadFull(r, lead[:])
	switch version := lead[len(magic)]; {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, 0, err
	case string(lead[:2]) == "PK":
		return nil, 0, errors.New("an .npz archive, not an .npy file; write it with numpy.save")
	case err != nil || string(lead[:len(magic)]) != magic:
		return nil, 0, errors.New("not a NumPy .npy file; write it with numpy.save")
	case version < 1 || version > 3:
		return nil, 0, fmt.Errorf(".npy format version %d is not supported", version)
	}
	var field [4]byte // the header's length: two bytes in version 1, then four
	if _, err := io.ReadFull(r, field[:min(2*lead[len(magic)], 4)]); err != nil {
		return nil, 0, io.ErrUnexpectedEOF
	}
	length := binary.LittleEndian.Uint32(field[:])
	if length > maxHeader {
		return nil, 0, fmt.Errorf("a header of %d bytes is too long for a plain array", length)
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, 0, io.ErrUnexpectedEOF
	}
	return parseHeader(string(header))
}

func parseHeader(header string) (order binary.ByteOrder, n int64, err error) {
	descr, shape := descrKey.FindStringSubmatch(header), shapeKey.FindStringSubmatch(header)
	if descr == nil || shape == nil {
		return nil, 0, errors.New("the header does not describe a plain array of numbers")
	}
	switch descr[1] {
	case "<f8":
		order = binary.LittleEndian
	case ">f8":
		order = binary.BigEndian
	default:
		return nil, 0, fmt.Errorf("the element type is %.20q, not float64; save x.astype(numpy.float64)", descr[1])
	}
	axis := oneAxis.FindStringSubmatch(shape[1])
	if axis == nil {
		return nil, 0, fmt.Errorf("the shape is (%.40s), not one-dimensional; save x.ravel()", shape[1])
	}
	if n, err = strconv.ParseInt(axis[1], 10, 64); err != nil {
		return nil, 0, fmt.Errorf("the header promises %.40s values, more than any file holds", axis[1])
	}
	return order, n, nil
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
