package images

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/option"
)

// write stores the first images of one endless set.
func write(t *testing.T, dir, stem string, count, height, width, classes byte) {
	random, pixels, labels := rand.New(rand.NewPCG(1, 2)), []byte{0, 0, 8, 3, 0, 0, 0, count, 0, 0, 0, height, 0, 0, 0, width}, []byte{0, 0, 8, 1, 0, 0, 0, count}
	for i := range count {
		for range height * width {
			pixels = append(pixels, byte(random.Uint32()))
		}
		labels = append(labels, i%classes)
	}
	for name, content := range map[string][]byte{"-images-idx3-ubyte": pixels, "-labels-idx1-ubyte": labels} {
		if err := os.WriteFile(filepath.Join(dir, stem+name), content, 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func find(dir string, components bool, given map[string]string) (*Source, error) {
	options, _ := option.Check(Options, given)
	return Find(Request{Options: options, Data: dir, Components: components, Cached: func(_ any, build func() (any, error)) (any, error) { return build() }})
}

func TestTestImagesTakeTheTrainingSetsMap(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "my-train", 60, 4, 5, 3)
	write(t, dir, "my-test", 9, 4, 5, 3)
	for _, components := range []bool{false, true} {
		s, err := find(dir, components, map[string]string{"test": "7"})
		if err != nil {
			t.Fatal(err)
		}
		train, test, err := s.Fetch()
		if err != nil || len(test.Labels) != 7 || !components && !slices.Equal(s.Shape, []int{1, 4, 5}) {
			t.Fatalf("found %+v, %v", s, err)
		}
		got, want := make([]float64, s.Features), make([]float64, s.Features)
		test.Row(got, 6)
		if train.Row(want, 6); !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("one image is %v in the test set, and %v in the training set", got, want)
		}
	}
}

func TestBadTestSetsAreRefused(t *testing.T) {
	for want, c := range map[string]struct {
		stem                          string
		count, height, width, classes byte
	}{
		"have 24 pixels": {"t10k", 9, 4, 6, 3}, "the shape [5 4]": {"t10k", 9, 5, 4, 3}, "has the label 3": {"t10k", 9, 4, 5, 4},
		"only 4 images": {"t10k", 4, 4, 5, 3}, "no file beside it": {"other", 9, 4, 5, 3},
	} {
		dir := t.TempDir()
		write(t, dir, "train", 20, 4, 5, 3)
		write(t, dir, c.stem, c.count, c.height, c.width, c.classes)
		if _, err := find(dir, false, map[string]string{"test": "5"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want an error with %q", err, want)
		}
		if s, err := find(dir, false, map[string]string{"test": "0"}); err != nil || s.TestRows != 0 {
			t.Errorf("test=0 gives %+v, %v", s, err)
		}
	}
}
