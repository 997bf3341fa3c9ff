package textio

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/ulikunitz/xz"
)

// xzReader makes sure that the packed bytes end in a footer. The library takes a stream that is cut
// between two blocks for a whole one.
type xzReader struct {
	unpacked io.Reader
	packed   *tail
}

func newXZ(r io.Reader) (io.Reader, error) {
	packed := &tail{r: r}
	unpacked, err := xz.NewReader(bufio.NewReader(packed))
	return xzReader{unpacked, packed}, err
}

func (x xzReader) Read(p []byte) (int, error) {
	n, err := x.unpacked.Read(p)
	if errors.Is(err, io.EOF) && string(x.packed.last[:]) != "YZ" {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// tail remembers the last two bytes that it has passed on, before any padding of zeros.
type tail struct {
	r    io.Reader
	last [2]byte
}

func (t *tail) Read(p []byte) (int, error) {
	n, err := t.r.Read(p)
	content := bytes.TrimRight(p[:n], "\x00")
	for _, c := range content[max(len(content)-2, 0):] {
		t.last = [2]byte{t.last[1], c}
	}
	return n, err
}
