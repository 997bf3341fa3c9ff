package problems

import (
	"fmt"
	"path/filepath"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/problems/internal/data"
	"example.com/saddlebench/problems/internal/network"
)

// imageSource describes a network's samples before they are made.
type imageSource struct {
	rows, features, classes int
	pixels                  bool
	files                   []string
	// read says how the files were read.
	read string
	// bytes is the memory that fetch takes.
	bytes int64
	fetch func() (*network.Samples, error)
}

// samplesKey has either a path or the random source of generated images.
type samplesKey struct {
	path       string
	random     backends.Random
	rows, size int
	components bool
}

const (
	syntheticClasses = 10
	components       = 10
	// mostPixels is what generated images may have in all.
	mostPixels = 1 << 36
)

func findImages(request Request) (*imageSource, error) {
	find := generatedImages
	if request.Data != "" {
		find = storedImages
	}
	s, key, images, err := find(request)
	if err != nil {
		return nil, err
	}
	s.rows, s.features, s.pixels = key.rows, key.size, true
	s.bytes += 8 * int64(s.rows) * int64(network.Stride(key.size, true)+1)
	if key.components = request.Options.Text("input", "pixels") == "components"; key.components {
		if min(key.rows, key.size) <= components {
			return nil, fmt.Errorf("input=components needs more than %d images and pixels, and there are %d of %d pixels", components, key.rows, key.size)
		}
		s.features, s.pixels = components, false
		s.bytes += network.ComponentsBytes(key.rows, key.size, components)
	}
	s.fetch = func() (*network.Samples, error) {
		return Cached(request.Cache, key, func() (*network.Samples, error) {
			pixels, labels := images()
			samples := network.FromPixels(pixels, key.size, labels)
			if !key.components {
				return samples, nil
			}
			samples, err := network.Components(samples, components)
			if err != nil {
				return nil, usage.Errorf("input=components: %v", err)
			}
			return samples, nil
		})
	}
	return s, nil
}

func generatedImages(request Request) (s *imageSource, key samplesKey, images func() (pixels, labels []byte), err error) {
	rows, size := request.Options.Int("rows", 256), request.Options.Int("pixels", 784)
	if size > mostUnits || float64(rows)*float64(size) > mostPixels {
		return nil, key, nil, fmt.Errorf("%d images of %d pixels are above the limits of %d pixels in one and %d in all", rows, size, mostUnits, mostPixels)
	}
	s = &imageSource{classes: syntheticClasses, bytes: int64(rows) * int64(size+1)}
	return s, samplesKey{random: request.Random, rows: rows, size: size},
		func() (pixels, labels []byte) { return network.Draw(rows, size, syntheticClasses, request.Random) }, nil
}

func storedImages(request Request) (s *imageSource, key samplesKey, images func() (pixels, labels []byte), err error) {
	type imagesKey string
	type stored struct {
		*data.Images
		files []string
	}
	if err := request.refuseWithData("pixels"); err != nil {
		return nil, key, nil, err
	}
	set, err := Cached(request.Cache, imagesKey(request.Data), func() (set stored, err error) {
		if set.files, err = data.ImageFiles(request.Data); err == nil {
			set.Images, err = data.ReadImages(request.Data)
		}
		return set, err
	})
	if err != nil {
		return nil, key, nil, err
	}
	rows := request.Options.Int("rows", set.Count)
	switch {
	case rows > set.Count:
		return nil, key, nil, fmt.Errorf("option rows=%d: %s has only %d images", rows, set.files[0], set.Count)
	case set.Classes < 2:
		return nil, key, nil, fmt.Errorf("%s: every label is 0, so there is nothing to classify", set.files[1])
	}
	read := fmt.Sprintf("IDX: %d of %d images, of %d pixels; labels 0 to %d from %s", rows, set.Count, set.Size, set.Classes-1, filepath.Base(set.files[1]))
	return &imageSource{classes: set.Classes, files: set.files, read: read}, samplesKey{path: request.Data, rows: rows, size: set.Size},
		func() (pixels, labels []byte) { return set.Pixels, set.Labels[:rows] }, nil
}
