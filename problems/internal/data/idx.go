package data

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

// Images is a set of labelled grey-scale images.
type Images struct {
	Count, Size int    // images, and pixels in each
	Shape       []int  // of one image
	Classes     int    // the largest label plus one
	Pixels      []byte // Count x Size, image by image
	Labels      []byte
}

// ReadImages reads IDX images and their labels, as found by [ImageFiles].
func ReadImages(path string) (*Images, error) {
	files, err := ImageFiles(path)
	if err != nil {
		return nil, err
	}
	shape, pixels, err := readIDX(files[0])
	if err != nil {
		return nil, err
	}
	if len(shape) < 2 {
		return nil, usage.Errorf("%s: holds labels, not images", files[0])
	}
	labelShape, labels, err := readIDX(files[1])
	if err != nil {
		return nil, err
	}
	if !slices.Equal(labelShape, shape[:1]) {
		return nil, usage.Errorf("%s: has the shape %v, but %s needs %d labels", files[1], labelShape, files[0], shape[0])
	}
	var extents []int
	for _, extent := range shape[1:] {
		extents = append(extents, int(extent))
	}
	return &Images{
		Count: len(labels), Size: len(pixels) / len(labels), Classes: int(slices.Max(labels)) + 1,
		Shape: extents, Pixels: pixels, Labels: labels,
	}, nil
}

// ImageFiles returns the image file and the label file that path stands for: an image file with
// its labels beside it, or a folder with one set or one training set.
func ImageFiles(path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, textio.FileError(path, err)
	}
	if info.IsDir() {
		if path, err = findImages(path); err != nil {
			return nil, err
		}
	}
	dir, name := filepath.Split(path)
	if !strings.Contains(name, "images") {
		return nil, usage.Errorf("%s: want an IDX image file with \"images\" in its name, such as train-images-idx3-ubyte, or its folder; the labels are found by that name, so a pipe will not do", path)
	}
	labels := strings.NewReplacer("images", "labels", "idx3", "idx1").Replace(name)
	candidates := []string{labels, textio.UnpackedName(labels)}
	for _, suffix := range textio.PackedSuffixes {
		candidates = append(candidates, candidates[1]+suffix)
	}
	for _, candidate := range candidates {
		if _, err := os.Stat(dir + candidate); err == nil {
			return []string{path, dir + candidate}, nil
		}
	}
	return nil, usage.Errorf("%s: found no label file %s beside it", path, labels)
}

func findImages(dir string) (string, error) {
	found, err := listFolder(dir, func(name string) bool {
		return strings.Contains(name, "images") && (strings.Contains(name, "idx") || strings.Contains(name, "ubyte"))
	})
	if err != nil {
		return "", err
	}
	training := slices.DeleteFunc(slices.Clone(found), func(path string) bool {
		return !strings.Contains(filepath.Base(path), "train")
	})
	if len(training) > 0 {
		found = training
	}
	switch len(found) {
	case 0:
		return "", usage.Errorf("%s: holds no IDX image file, such as train-images-idx3-ubyte", dir)
	case 1:
		return found[0], nil
	}
	return "", usage.Errorf("%s: holds both %s and %s; give one of them", dir, found[0], found[1])
}

func readIDX(path string) (shape []uint32, values []byte, err error) {
	f, err := textio.Open(path)
	if err == nil {
		defer f.Close()
		shape, values, err = decodeIDX(f)
	}
	if err != nil {
		return nil, nil, textio.FileError(path, err)
	}
	return shape, values, nil
}

func decodeIDX(packed io.Reader) (shape []uint32, values []byte, err error) {
	r, err := textio.Unpack(packed, maxUnpacked)
	if err != nil {
		return nil, nil, err
	}
	var magic struct {
		Zero       uint16
		Type, Axes uint8
	}
	if err := binary.Read(r, binary.BigEndian, &magic); err != nil || magic.Zero != 0 || magic.Axes == 0 {
		return nil, nil, errors.New("not an IDX file")
	}
	if magic.Type != 8 {
		return nil, nil, fmt.Errorf("the IDX element type is %#02x; only unsigned bytes (0x08) are read", magic.Type)
	}
	shape = make([]uint32, magic.Axes)
	if err := binary.Read(r, binary.BigEndian, shape); err != nil {
		return nil, nil, io.ErrUnexpectedEOF
	}
	promised := 1.0
	for _, extent := range shape {
		promised *= float64(extent)
	}
	switch {
	case slices.Contains(shape, 0):
		return nil, nil, fmt.Errorf("the shape %v is empty", shape)
	case promised > maxUnpacked:
		return nil, nil, fmt.Errorf("the header promises %.3g bytes, above the limit of %d GiB", promised, maxUnpacked>>30)
	}
	values, err = readAtMost(r, int64(promised)+1)
	switch got := float64(len(values)); {
	case err != nil:
		return nil, nil, err
	case got < promised:
		return nil, nil, fmt.Errorf("the file is cut off: the header promises %.0f bytes and %.0f follow", promised, got)
	case got > promised:
		return nil, nil, fmt.Errorf("more data follow the %.0f bytes that the header promises", promised)
	}
	return shape, values, nil
}

// readAtMost grows its result as the bytes arrive, never by more than it has read.
func readAtMost(r io.Reader, limit int64) (values []byte, err error) {
	for have := int64(0); have < limit && err == nil; have = int64(len(values)) {
		size := min(limit, max(2*have, 1<<16))
		if err := checkRoom(size); err != nil {
			return nil, err
		}
		values = append(make([]byte, 0, size), values...)
		for len(values) < cap(values) && err == nil {
			var n int
			n, err = r.Read(values[len(values):cap(values)])
			values = values[:len(values)+n]
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return values, err
}
