package data

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"

	"example.com/saddlebench/internal/textio"
)

// archive is a zip or tar file. Its members are read where they are, never written to disk.
type archive struct {
	names []string // of its regular files, in order
	// open opens the member at a place in names. One member is open at a time.
	open func(at int) (io.ReadCloser, error)
}

// openArchive returns nil if f is no archive.
func openArchive(f *os.File) (*archive, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	content := func() (*bufio.Reader, error) {
		return textio.Unpack(io.NewSectionReader(f, 0, info.Size()), maxUnpacked)
	}
	var magic [4]byte
	if _, err := f.ReadAt(magic[:], 0); err == nil && string(magic[:]) == "PK\x03\x04" {
		return openZip(f, info.Size())
	}
	// A file that cannot be unpacked is left to the reader of text, which knows the line.
	if r, err := content(); err == nil {
		const markAt, markEnd = 257, 263
		if block, _ := r.Peek(markEnd); len(block) == markEnd && bytes.IndexByte(block, 0) >= 0 && string(block[markAt:markEnd-1]) == "ustar" {
			return openTar(content)
		}
	}
	return nil, nil
}

func openZip(f *os.File, size int64) (*archive, error) {
	r, err := zip.NewReader(f, size)
	if err != nil {
		return nil, fmt.Errorf("the zip archive is cut off or damaged (%w)", err)
	}
	members := slices.DeleteFunc(r.File, func(m *zip.File) bool { return m.FileInfo().IsDir() })
	a := &archive{open: func(at int) (io.ReadCloser, error) { return members[at].Open() }}
	for _, m := range members {
		a.names = append(a.names, m.Name)
	}
	return a, nil
}

// tarCursor goes through the regular files of a tar archive, which has no index.
type tarCursor struct {
	content func() (*bufio.Reader, error)
	stream  io.Reader
	tar     *tar.Reader
	at      int // the place of the current member
}

// openTar reads the archive to its end, which lists the members and tests the checksum of its compression.
func openTar(content func() (*bufio.Reader, error)) (*archive, error) {
	c := &tarCursor{content: content}
	a := &archive{open: c.open}
	err := c.rewind()
	for err == nil {
		var name string
		if name, err = c.next(); err == nil {
			a.names = append(a.names, name)
		}
	}
	if errors.Is(err, io.EOF) {
		_, err = io.Copy(io.Discard, c.stream)
	}
	c.at = len(a.names)
	if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("cannot read the tar archive: %w", err)
	}
	return a, err
}

func (c *tarCursor) rewind() (err error) {
	c.stream, err = c.content()
	c.tar, c.at = tar.NewReader(unending{c.stream}), -1
	return err
}

// unending takes the end of its stream for a fault. A whole archive ends in a mark before that, and
// the tar package would accept one that is cut between two members.
type unending struct{ io.Reader }

func (u unending) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func (c *tarCursor) next() (name string, err error) {
	for {
		header, err := c.tar.Next()
		if err != nil {
			return "", err
		}
		if header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse {
			c.at++
			return path.Clean(header.Name), nil
		}
	}
}

// open goes on from the last member if it can, so that reading them all in order takes one pass.
func (c *tarCursor) open(at int) (_ io.ReadCloser, err error) {
	if at <= c.at {
		err = c.rewind()
	}
	for err == nil && c.at < at {
		_, err = c.next()
	}
	return io.NopCloser(c.tar), err
}
