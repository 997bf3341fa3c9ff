// Package images finds the labelled images of a network's problem: those of a file, with the test
// set beside it, or generated ones.
package images

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/problems/internal/data"
	"example.com/saddlebench/problems/internal/network"
)

// Options are those that Find reads, where a problem declares them.
var Options = []option.Option{
	{Name: "rows", Takes: "count", Default: "all the data's; without data, 256", Help: "the number of images, from the first"},
	{Name: "pixels", Takes: "count", Default: "784", Help: "without data, the number of pixels in an image"},
	{Name: "test", Takes: "whole", Default: "all, where a test set lies beside the training set", Help: "the number of test images on which the result is measured"},
}

// Request asks for images.
type Request struct {
	Options option.Values
	// Data is their path. Without one they are drawn from Random.
	Data   string
	Random backends.Random
	// Components replaces the pixels by their leading principal components.
	Components bool
	// Cached is problems.Cached on the request's cache.
	Cached func(key any, build func() (any, error)) (any, error)
}

// Source describes images before they are made.
type Source struct {
	Rows, TestRows, Features, Classes int
	// Shape is that of one input: channels x height x width for a plane of pixels.
	Shape  []int
	Pixels bool
	Files  []string
	// Read says how the files were read.
	Read string
	// Bytes is the memory that Fetch takes.
	Bytes int64
	// Fetch returns a nil test set if there is none.
	Fetch func() (train, test *network.Samples, err error)
}

// samplesKey has either a path or the random source of generated images.
type samplesKey struct {
	path                 string
	random               backends.Random
	rows, testRows, size int
	components           bool
}

const (
	syntheticClasses = 10
	components       = 10
	// These are the most pixels in a generated image, and in all of them.
	mostInOne, mostPixels = 1 << 22, 1 << 36
)

// Find checks a request and reads its files.
func Find(r Request) (*Source, error) {
	find, key := r.generated, samplesKey{random: r.Random}
	if r.Data != "" {
		find, key = r.stored, samplesKey{path: r.Data}
	}
	s, pixels, err := find()
	if err != nil {
		return nil, err
	}
	key.rows, key.testRows, key.size, key.components = s.Rows, s.TestRows, s.Features, r.Components
	s.Bytes += 8 * int64(s.Rows+s.TestRows) * int64(network.Stride(key.size, true)+1)
	s.Pixels = !r.Components
	if r.Components {
		if min(key.rows, key.size) <= components {
			return nil, fmt.Errorf("input=components needs more than %d images and pixels, and there are %d of %d pixels", components, key.rows, key.size)
		}
		s.Features, s.Shape = components, []int{components}
		s.Bytes += network.ComponentsBytes(key.rows+key.testRows, key.size, components)
	}
	s.Fetch = func() (train, test *network.Samples, err error) {
		both, err := r.Cached(key, func() (any, error) {
			sets := pixels()
			if r.Components {
				if sets[0], err = network.Components(sets[0], components, sets[1:]...); err != nil {
					return nil, usage.Errorf("input=components: %v", err)
				}
			}
			return append(sets, nil), nil
		})
		if err != nil {
			return nil, nil, err
		}
		return both.([]*network.Samples)[0], both.([]*network.Samples)[1], nil
	}
	return s, nil
}

func (r Request) has(name string) bool {
	return option.Declares(r.Options, name) && r.Options.Has(name)
}

func (r Request) count(name string, otherwise int) int {
	if !option.Declares(r.Options, name) {
		return otherwise
	}
	return r.Options.Int(name, otherwise)
}

// generated images are square if their number of pixels allows it, and otherwise one row.
func (r Request) generated() (*Source, func() []*network.Samples, error) {
	rows, size := r.count("rows", 256), r.count("pixels", 784)
	if size > mostInOne || float64(rows)*float64(size) > mostPixels {
		return nil, nil, fmt.Errorf("%d images of %d pixels are above the limits of %d pixels in one and %d in all", rows, size, mostInOne, mostPixels)
	}
	if r.has("test") && r.count("test", 0) > 0 {
		return nil, nil, usage.Errorf("option test needs data: generated images have no test set")
	}
	s := &Source{Rows: rows, Features: size, Classes: syntheticClasses, Shape: []int{1, 1, size}, Bytes: int64(rows) * int64(size+1)}
	if side := int(math.Sqrt(float64(size))); side*side == size {
		s.Shape = []int{1, side, side}
	}
	return s, func() []*network.Samples {
		pixels, labels := network.Draw(rows, size, syntheticClasses, r.Random)
		return []*network.Samples{network.FromPixels(pixels, size, labels)}
	}, nil
}

// file is a set of images and the two files that hold it.
type file struct {
	*data.Images
	names []string
}

func (r Request) read(path string) (file, error) {
	type imagesKey string
	set, err := r.Cached(imagesKey(path), func() (_ any, err error) {
		var set file
		if set.names, err = data.ImageFiles(path); err == nil {
			set.Images, err = data.ReadImages(path)
		}
		return set, err
	})
	if err != nil {
		return file{}, err
	}
	return set.(file), nil
}

func (r Request) stored() (*Source, func() []*network.Samples, error) {
	if r.has("pixels") {
		return nil, nil, fmt.Errorf("option pixels is for generated data, and cannot go with %s", r.Data)
	}
	train, err := r.read(r.Data)
	if err != nil {
		return nil, nil, err
	}
	s := &Source{Rows: r.count("rows", train.Count), Features: train.Size, Classes: train.Classes, Shape: train.Shape, Files: train.names}
	switch {
	case s.Rows > train.Count:
		return nil, nil, fmt.Errorf("option rows=%d: %s has only %d images", s.Rows, train.names[0], train.Count)
	case train.Classes < 2:
		return nil, nil, fmt.Errorf("%s: every label is 0, so there is nothing to classify", train.names[1])
	case len(s.Shape) == 2:
		s.Shape = []int{1, s.Shape[0], s.Shape[1]}
	}
	s.Read = fmt.Sprintf("IDX: %d of %d images, of %d pixels; labels 0 to %d from %s", s.Rows, train.Count, train.Size, train.Classes-1, filepath.Base(train.names[1]))
	test, err := r.testSet(s, train)
	s.Files = slices.Concat(train.names, test.names) // the record has figures from both
	return s, func() []*network.Samples {
		sets := []*network.Samples{network.FromPixels(train.Pixels, train.Size, train.Labels[:s.Rows])}
		if s.TestRows > 0 {
			sets = append(sets, network.FromPixels(test.Pixels, test.Size, test.Labels[:s.TestRows]))
		}
		return sets
	}, err
}

// testSet reads the one beside the training set, if it is there and wanted, and adds it to s.
func (r Request) testSet(s *Source, train file) (test file, err error) {
	const without = "; test=0 leaves the test set out"
	path := testPath(train.names[0])
	switch {
	case r.has("test") && r.count("test", 0) == 0, path == "" && !r.has("test"):
		return test, nil
	case path == "":
		return test, fmt.Errorf("option test: %s has no file beside it with t10k or test in the place of train in its name", train.names[0])
	}
	if test, err = r.read(path); err != nil {
		return test, fmt.Errorf("%w%s", err, without)
	}
	s.TestRows = r.count("test", test.Count)
	switch {
	case s.TestRows > test.Count:
		return test, fmt.Errorf("option test=%d: %s has only %d images", s.TestRows, path, test.Count)
	case test.Size != train.Size:
		return test, fmt.Errorf("%s: its images have %d pixels, and those of the training set %d%s", path, test.Size, train.Size, without)
	case len(test.Shape) == len(train.Shape) && !slices.Equal(test.Shape, train.Shape):
		return test, fmt.Errorf("%s: its images have the shape %v, and those of the training set %v%s", path, test.Shape, train.Shape, without)
	case test.Classes > train.Classes:
		return test, fmt.Errorf("%s: has the label %d, and the training set none above %d%s", test.names[1], test.Classes-1, train.Classes-1, without)
	}
	s.Read += fmt.Sprintf("; tested on %d images of %s", s.TestRows, filepath.Base(path))
	return test, nil
}

// testPath returns the test images that go with training images, or nothing.
func testPath(training string) string {
	dir, name := filepath.Split(training)
	if !strings.Contains(name, "train") {
		return ""
	}
	for _, word := range []string{"t10k", "test"} {
		plain := dir + strings.Replace(textio.UnpackedName(name), "train", word, 1)
		for _, suffix := range append([]string{""}, textio.PackedSuffixes...) {
			if _, err := os.Stat(plain + suffix); err == nil {
				return plain + suffix
			}
		}
	}
	return ""
}
