package data

import (
	"path/filepath"
	"reflect"
	"testing"
)

const (
	twoImages = "\x00\x00\x08\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x03abcdef"
	twoLabels = "\x00\x00\x08\x01\x00\x00\x00\x02\x04\x01"
)

func TestImagesAreFoundWithTheirLabels(t *testing.T) {
	want := &Images{Count: 2, Size: 3, Shape: []int{1, 3}, Classes: 5, Pixels: []byte("abcdef"), Labels: []byte{4, 1}}
	mixed := save(t, "images/t10k-images.idx3-ubyte", twoImages, "images/t10k-labels.idx1-ubyte.gz", gzipped(twoLabels))
	for _, path := range []string{
		mixed, filepath.Join(mixed, "images", "t10k-images.idx3-ubyte"),
		save(t, "MNIST/raw/t10k-images-idx3-ubyte", "", "MNIST/raw/train-images-idx3-ubyte", twoImages,
			"MNIST/raw/train-images-idx3-ubyte.gz", gzipped(twoImages), "MNIST/raw/train-labels-idx1-ubyte", twoLabels),
	} {
		if got, err := ReadImages(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v, %v", path, got, err)
		}
	}
}

var refusedImages = map[string]string{
	"1,2,3\n":                          "not an IDX file",
	twoImages[:9]:                      "cut off",
	twoImages[:20]:                     "promises 6 bytes and 4 follow",
	twoImages + "g":                    "more data follow",
	gzipped(twoImages)[:30]:            "cut off",
	twoLabels:                          "holds labels",
	"\x00\x00\x0d\x01":                 "only unsigned bytes",
	"\x00\x00\x08\x01\x00\x00\x00\x00": "is empty",

	"\x00\x00\x08\x02\x00\x00\x00\x01\x00\x00\x00\x01a": "needs 1 labels",
	"\x00\x00\x08\x02\xff\xff\xff\xff\x00\x00\x00\x08a": "promises 34359738360 bytes and 1 follow",
	"\x00\x00\x08\x02\xff\xff\xff\xff\xff\xff\xff\xffa": "above the limit",
}

func TestImagesAreRefusedWithCause(t *testing.T) {
	for content, want := range refusedImages {
		_, err := ReadImages(save(t, "a-images-idx3-ubyte", content, "a-labels-idx1-ubyte", twoLabels))
		wantRefusal(t, err, want)
	}
	for want, dir := range map[string]string{
		"found no label file a-labels-idx1-ubyte": save(t, "a-images-idx3-ubyte", twoImages),
		"holds both":              save(t, "a-images-idx3-ubyte", twoImages, "b-images-idx3-ubyte", twoImages),
		"holds no IDX image file": save(t),
	} {
		_, err := ReadImages(dir)
		wantRefusal(t, err, want)
	}
}
