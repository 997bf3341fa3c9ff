package npy

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/internal/usage"
)

const oneAndMinusTwo = "\x00\x00\x00\x00\x00\x00\xf0\x3f\x00\x00\x00\x00\x00\x00\x00\xc0"

// file lays a version 1 file out as NumPy does.
func file(descr, shape, values string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", descr, shape)
	return fmt.Sprintf("\x93NUMPY\x01\x00\x76\x00%-117s\n%s", header, values)
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func TestWriteMatchesNumPy(t *testing.T) {
	var b bytes.Buffer
	if err := encode(&b, []float64{1, -2}); err != nil || b.String() != file("<f8", "(2,)", oneAndMinusTwo) {
		t.Errorf("%q, %v", b.String(), err)
	}
}

func TestRoundTrip(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.npy")
	for _, n := range []int{0, 1, chunk, 2*chunk + 1} {
		x := make([]float64, n)
		for i := range x {
			x[i] = math.Log(float64(i - 1))
		}
		if err := Write(path, x); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path); err != nil || !slices.EqualFunc(got, x, sameBits) {
			t.Errorf("n = %d: %v", n, err)
		}
	}
}

func TestOtherLayouts(t *testing.T) {
	for _, s := range []string{
		file("<f8", "(2, 1)", oneAndMinusTwo),
		file("<f8", "(1, 2)", oneAndMinusTwo),
		file("<f4", "(2,)", "\x00\x00\x80\x3f\x00\x00\x00\xc0"),
		file(">f2", "(2,)", "\x3c\x00\xc0\x00"),
		file("|i1", "(2,)", "\x01\xfe"),
		file(">i2", "(2,)", "\x00\x01\xff\xfe"),
		file("<i4", "(2,)", "\x01\x00\x00\x00\xfe\xff\xff\xff"),
		file("<i8", "(2,)", "\x01\x00\x00\x00\x00\x00\x00\x00\xfe\xff\xff\xff\xff\xff\xff\xff"),
		file(">f8", "(2,)", "\x3f\xf0\x00\x00\x00\x00\x00\x00\xc0\x00\x00\x00\x00\x00\x00\x00"),
		strings.Replace(file("<f8", "(2L,)", oneAndMinusTwo), "\x01\x00\x76\x00", "\x02\x00\x76\x00\x00\x00", 1),
	} {
		if x, err := decode(strings.NewReader(s), 0); err != nil || !slices.Equal(x, []float64{1, -2}) {
			t.Errorf("%v, %v", x, err)
		}
	}
}

func TestExtremeElements(t *testing.T) {
	for s, want := range map[string]float64{
		file("|u1", "()", "\xfe"):                               254,
		file(">u8", "(1,)", "\x80\x00\x00\x00\x00\x00\x00\x00"): 1 << 63,
		file(">i8", "(1,)", "\x80\x00\x00\x00\x00\x00\x00\x00"): -(1 << 63),
		file(">f4", "(1, 1)", "\x3d\xcc\xcc\xcd"):               float64(float32(0.1)),
		file(">f2", "(1,)", "\x7b\xff"):                         65504,
		file(">f2", "(1,)", "\x80\x01"):                         -0x1p-24,
		file(">f2", "(1,)", "\xfc\x00"):                         math.Inf(-1),
	} {
		if x, err := decode(strings.NewReader(s), 0); err != nil || !slices.Equal(x, []float64{want}) {
			t.Errorf("%v, %v; want %v", x, err, want)
		}
	}
}

func TestVectorsBeyondMemoryAreRefused(t *testing.T) {
	defer func(actual func() int64) { freeBytes = actual }(freeBytes)
	freeBytes = func() int64 { return 4000 }
	s := file("|i1", "(1000,)", strings.Repeat("a", 1000))
	if _, err := decode(strings.NewReader(s), int64(len(s))); err == nil || !strings.Contains(err.Error(), "1000 values do not fit in memory") {
		t.Error(err)
	}
}

var refusals = map[string]string{
	"":                                    "not a NumPy",
	"PK\x03\x04 and so on":                ".npz",
	"\x93NUMPY\x09\x00":                   "version 9",
	"\x93NUMPY\x02\x00\xff\xff\xff\xff":   "too long",
	file("<f8", "(2,)", "")[:40]:          "cut off",
	file("<c16", "(1,)", oneAndMinusTwo):  "not a float or a whole number",
	file("<f4", "(2, 2)", oneAndMinusTwo): "(2, 2), not one-dimensional",
	file("<f8", "(-2,)", oneAndMinusTwo):  "(-2,), not one-dimensional",
	file(">i8", "(1,)", "\x00\x20\x00\x00\x00\x00\x00\x01"): "element 0 is a whole number that a float64 cannot hold",
	file("<f8", "(1,)", oneAndMinusTwo):                     "more data",
	file("<f8", "(1000000000000000,)", oneAndMinusTwo):      "promises 1000000000000000 values and 2 follow",
}

func TestRefusals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.npy")
	for content, want := range refusals {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); !usage.Is(err) || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(file("<f8", "(2,)", oneAndMinusTwo))
	for content := range refusals {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, s string) {
		x, err := decode(strings.NewReader(s), int64(len(s)))
		if err != nil {
			return
		}
		var b bytes.Buffer
		if err := encode(&b, x); err != nil {
			t.Fatal(err)
		}
		if y, err := decode(&b, 0); err != nil || !slices.EqualFunc(x, y, sameBits) || len(x) > len(s) {
			t.Errorf("%v became %v, %v", x, y, err)
		}
	})
}
