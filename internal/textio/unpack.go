package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// bzip2Start goes on to the mark of the first block, since a text may begin with BZh.
var bzip2Start = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P)`)

// unread names the formats that people give in place of text, by their first bytes.
var unread = []struct{ magic, advice string }{
	{"\x28\xb5\x2f\xfd", "a Zstandard file; unpack it, or pipe it through zstdcat"},
	{"\x04\x22\x4d\x18", "an LZ4 file; unpack it, or pipe it through lz4cat"},
	{"\x1f\x9d", "a .Z file; unpack it, or pipe it through zcat"},
	{"7z\xbc\xaf", "a 7-Zip archive; unpack it"},
	{"Rar!\x1a", "a RAR archive; unpack it"},
	{"\xd0\xcf\x11\xe0", "a spreadsheet or document; save it as CSV"},
	{"PAR1\x15", "a Parquet file; save it as CSV"},
	{"\x89HDF", "an HDF5 file; save it as CSV"},
	{"MATLAB 5.0 MAT-file", "a MATLAB file; save it as CSV or Matrix Market"},
	{"\x93NUMPY", "a NumPy .npy file; save it with numpy.savetxt"},
}

// Unpack returns the bytes of r, unpacked if they begin as a gzip, bzip2 or xz stream does.
// Reading fails once they exceed limit.
func Unpack(r io.Reader, limit int64) (*bufio.Reader, error) {
	packed := bufio.NewReaderSize(r, bufferSize)
	start, err := packed.Peek(20)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, format := range unread {
		if bytes.HasPrefix(start, []byte(format.magic)) {
			return nil, errors.New(format.advice)
		}
	}
	switch r, err = packed, nil; {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		r, err = gzip.NewReader(packed)
	case bzip2Start.Match(start):
		r = bzip2.NewReader(packed)
	case bytes.HasPrefix(start, []byte("\xfd7zXZ")):
		r, err = newXZ(packed)
	}
	if err != nil {
		return nil, err
	}
	return bufio.NewReaderSize(&limited{r: r, limit: limit}, bufferSize), nil
}

// PackedSuffixes are the endings that the formats of Unpack add to a name.
var PackedSuffixes = []string{".gz", ".bz2", ".xz"}

// UnpackedName returns a file's name without such an ending.
func UnpackedName(name string) string {
	for _, suffix := range PackedSuffixes {
		if plain, found := strings.CutSuffix(name, suffix); found {
			return plain
		}
	}
	return name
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
