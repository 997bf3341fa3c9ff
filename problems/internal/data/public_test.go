package data

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPublicFiles(t *testing.T) {
	dir := os.Getenv("SADDLEBENCH_DATA")
	if dir == "" {
		t.Skip("set SADDLEBENCH_DATA to the folder of public data files")
	}
	for _, want := range []struct {
		name                string
		rows, cols, entries int
		sum, targets        float64
	}{
		{"ml-100k", 943, 1682, 100000, 352986, 0},
		{"ml-latest-small/ratings.csv", 610, 9724, 100836, 353083, 0},
		{"ml-latest-small.zip", 610, 9724, 100836, 353083, 0},
		{"ml-1m-head/ratings.dat", 2999, 3615, 487650, 1741837, 0},
		{"mtx/west0067.mtx", 67, 67, 294, 34.3087486, 0},
		{"mtx/lp_afiro.mtx", 27, 51, 102, 44.37, 0},
		{"mtx/LFAT5.mtx", 14, 14, 46, 12581499.9073662, 0},
		{"mtx/karate.mtx", 34, 34, 156, 156, 0},
		{"mtx/ash219.mtx", 219, 85, 438, 438, 0},
		{"mtx/Ragusa16.mtx", 24, 24, 81, 113, 0},
		{"libsvm/heart_scale", 270, 13, 3378, -666.4008603, -30},
		{"libsvm/a9a", 32561, 123, 451592, 451592, -16879},
		{"libsvm/housing_scale", 506, 13, 6578, -1496.40776438, 11401.6},
	} {
		s := new(Samples)
		var err error
		if path := filepath.Join(dir, want.name); want.targets == 0 {
			s.Features, err = matrixAt(path)
		} else {
			s, err = Options{}.ReadSamples(path)
		}
		if err != nil {
			t.Fatal(err)
		}
		m, sum, targets := s.Features, floats.Sum(s.Features.Value), floats.Sum(s.Targets)
		if m.Rows != want.rows || m.Cols != want.cols || m.Entries() != want.entries ||
			math.Abs(sum/want.sum-1) > 1e-10 || math.Abs(targets-want.targets) > 1e-10*math.Abs(want.targets) {
			t.Errorf("%d x %d, %d entries, sums %v and %v; want %v", m.Rows, m.Cols, m.Entries(), sum, targets, want)
		}
	}
}
