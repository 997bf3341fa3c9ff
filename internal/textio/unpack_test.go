package textio

import (
	"strings"
	"testing"

	"example.com/saddlebench/internal/usage"
)

// packedText as libbz2 and liblzma pack it.
var (
	packedText = strings.Repeat("1,2.5\n", 300)
	packings   = map[string]string{
		"gzip":  gzipped(packedText),
		"bzip2": "BZh91AY\x26SY\x7e?>\x2f\x00\x02W\xd8\x00\x00\x10\x00\x052\x00\x20\x00P\x60\x01J\x86M\x29\x18R4\xa4x\xa4aH\xd2\x91\xf1w\x24S\x85\x09\x07\xe3\xf3\xe2\xf0",
		"xz":    "\xfd7zXZ\x00\x00\x04\xe6\xd6\xb4F\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98A\x9c\xe0\x07\x07\x00\x16]\x00\x18\x8b\x02\xa9c\x1e\x13\xf29v\xe6\x88Yuw\xa9o\xd5\xe4Nd\x00\x00\x00\x00\x8f\xb0\x02n\xd9\xdf\x15\x01\x00\x012\x88\x0e\x00\x00\x00\x1b\xfe\xae\xeb\xb1\xc4g\xfb\x02\x00\x00\x00\x00\x04YZ",
	}
)

func TestPackedFilesReadAlike(t *testing.T) {
	for format, content := range packings {
		// Parallel packers, and cat, put one stream after another.
		for streams := 1; streams <= 2; streams++ {
			if got, err := read(t, strings.Repeat(content, streams), 1<<20); err != nil || got != strings.Repeat(packedText, streams) {
				t.Errorf("%s, %d streams: %d bytes, %v", format, streams, len(got), err)
			}
		}
		if _, err := read(t, content, 1024); !usage.Is(err) || !strings.Contains(err.Error(), "limit of 1 KiB, unpacked") {
			t.Errorf("%s beyond the limit: %v", format, err)
		}
	}
	if got, err := read(t, "BZh9,y\n", 100); err != nil || got != "BZh9,y\n" {
		t.Errorf("text that begins like bzip2: %q, %v", got, err)
	}
}

func unpackAll(content string) (string, error) {
	var text strings.Builder
	r, err := Unpack(strings.NewReader(content), 1<<20)
	if err == nil {
		_, err = r.WriteTo(&text)
	}
	return text.String(), err
}

func TestNoCutOrDamageGoesUnnoticed(t *testing.T) {
	const longestMagic = 10
	for format, content := range packings {
		for at := longestMagic; at < len(content); at++ {
			for _, whole := range []string{"", content} {
				if got, err := unpackAll(whole + content[:at]); err == nil {
					t.Errorf("%s cut at %d of %d, after %d: %d bytes and no error", format, at, len(content), len(whole), len(got))
				}
			}
			damaged := []byte(content)
			damaged[at] ^= 4
			if got, err := unpackAll(string(damaged)); err == nil && got != packedText {
				t.Errorf("%s damaged at %d: other text and no error", format, at)
			}
		}
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for content, want := range map[string]string{"\x28\xb5\x2f\xfd\x04\x58": "Zstandard", "PAR1\x15\x04\x15": "Parquet"} {
		if _, err := read(t, content, 100); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
