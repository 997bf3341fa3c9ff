package data

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// generated returns, by format, a file of so many values and the way to read it.
func generated(values int) map[string]func() error {
	lines := func(first, format string) file {
		var b strings.Builder
		b.WriteString(first)
		for k := range values {
			fmt.Fprintf(&b, format, 1+k/100, 1+k%100*37%100)
		}
		return inMemory(b.String())
	}
	entries := func(f file) func() error {
		return func() error { _, err := Options{}.readEntries([]file{f}); return err }
	}
	samples := func(f file) func() error {
		return func() error { _, err := Options{}.readSamples(f); return err }
	}
	return map[string]func() error{
		"MovieLens":    entries(lines("", "%d::%d::3.5::978300760\n")),
		"Netflix":      entries(lines("1:\n", "%d%03d,4,2005-09-06\n")),
		"MatrixMarket": entries(lines(fmt.Sprintf("%sreal general\n%d 100 %[2]d\n", banner, values), "%d %d 1.5\n")),
		"LIBSVM":       samples(lines("", "%d %d:0.5\n")),
		"CSV":          samples(lines("", "%d.5,%d\n")),
	}
}

func allocated(read func() error) (bytes uint64, err error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err = read()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc, err
}

func TestMemoryGrowsWithTheRows(t *testing.T) {
	large := generated(200000)
	for format, read := range generated(20000) {
		few, _ := allocated(read)
		many, err := allocated(large[format])
		if err != nil || many > 12*few {
			t.Errorf("%s: %d bytes, and %d for ten times the rows; %v", format, few, many, err)
		}
	}
}

func TestDataBeyondMemoryAreRefused(t *testing.T) {
	defer func(actual func() int64) { freeBytes = actual }(freeBytes)
	freeBytes = func() int64 { return 1 << 20 }
	for _, read := range generated(100000) {
		wantRefusal(t, read(), "do not fit in memory")
	}
	images := gzipped("\x00\x00\x08\x02\x00\x00\x10\x00\x00\x00\x10\x00" + strings.Repeat("a", 3<<20))
	_, err := ReadImages(save(t, "images-idx3", images, "labels-idx1", twoLabels))
	wantRefusal(t, err, "do not fit in memory")
}

func TestHeadersAllocateNothing(t *testing.T) {
	bytes, _ := allocated(func() error {
		for content := range refusedEntries {
			if strings.HasPrefix(content, banner) {
				_, _ = entriesOf(content, Options{})
			}
		}
		for content := range refusedImages {
			_, _, _ = decodeIDX(strings.NewReader(content))
		}
		return nil
	})
	if bytes > 10<<20 {
		t.Errorf("allocated %d bytes", bytes)
	}
}

// The time for each value should not depend on how many there are.
func BenchmarkRead(b *testing.B) {
	for _, values := range []int{1e5, 1e6} {
		for format, read := range generated(values) {
			b.Run(fmt.Sprintf("%s/%d", format, values), func(b *testing.B) {
				for b.Loop() {
					if err := read(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*values), "ns/value")
			})
		}
	}
}
