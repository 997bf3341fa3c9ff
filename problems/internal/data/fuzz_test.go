package data

import (
	"math"
	"strings"
	"testing"

	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/internal/usage"
)

func seed(f *testing.F, accepted, refused map[string]string) {
	for _, content := range accepted {
		f.Add(content)
	}
	for content := range refused {
		if len(content) < 1000 {
			f.Add(content)
		}
	}
}

// refused reports whether there is an error, which must then name the file.
func refused(t *testing.T, err error) bool {
	if err != nil && (!usage.Is(err) || !strings.HasPrefix(err.Error(), "f:")) {
		t.Errorf("not a usage error about the file: %v", err)
	}
	return err != nil
}

func checkMatrix(t *testing.T, m *sparse.Matrix) {
	if m.Rows < 1 || m.Cols < 1 || m.Start[m.Rows] != int64(m.Entries()) {
		t.Fatalf("bad shape: %v", m)
	}
	for i := range m.Rows {
		index, values := m.Row(i)
		for k, j := range index {
			if j < 0 || int(j) >= m.Cols || k > 0 && j <= index[k-1] || math.IsNaN(values[k]-values[k]) {
				t.Fatalf("bad row %d: %v %v", i, index, values)
			}
		}
	}
}

func FuzzEntries(f *testing.F) {
	seed(f, ratingForms, refusedEntries)
	f.Fuzz(func(t *testing.T, content string) {
		for _, o := range []Options{{}, {Header: "on", Rating: "last", Repeats: "mean"}, {Header: "off", IDs: "text"}} {
			if m, err := entriesOf(content, o); !refused(t, err) {
				checkMatrix(t, m)
			}
		}
	})
}

func FuzzSamples(f *testing.F) {
	seed(f, sampleForms, refusedSamples)
	f.Fuzz(func(t *testing.T, content string) {
		if s, err := samplesOf(content, Options{}); !refused(t, err) {
			checkMatrix(t, s.Features)
			if len(s.Targets) != s.Features.Rows {
				t.Errorf("%d targets for %d rows", len(s.Targets), s.Features.Rows)
			}
		}
	})
}

func FuzzColumns(f *testing.F) {
	seed(f, ratingForms, refusedSamples)
	f.Fuzz(func(t *testing.T, content string) {
		for _, o := range []Options{{}, {Header: "on", Drop: "2"}} {
			c, err := o.readColumns(inMemory(content))
			if refused(t, err) {
				continue
			}
			rows := len(c.Values[0])
			if last := c.Values[len(c.Values)-1]; rows == 0 || len(last) != rows || !strings.HasPrefix(c.Place(rows-1), "f:") || strings.ContainsAny(c.Read, "\n\r\x1b") {
				t.Errorf("%v, read as %q", c.Values, c.Read)
			}
		}
	})
}

func FuzzIDX(f *testing.F) {
	seed(f, map[string]string{"images": twoImages}, refusedImages)
	f.Fuzz(func(t *testing.T, content string) {
		shape, values, err := decodeIDX(strings.NewReader(content))
		size := 1
		for _, extent := range shape {
			size *= int(extent)
		}
		if err == nil && size != len(values) {
			t.Errorf("%d values for the shape %v", len(values), shape)
		}
	})
}
