package bench

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"strings"

	"example.com/saddlebench/internal/textio"
)

// checksums remembers the checksums of data, by the list of files.
type checksums map[string]knownData

// knownData is a checksum, and the sizes and times that the files had when it was taken.
type knownData struct{ sum, stamp string }

// of returns a file's SHA-256, and for several files that of their checksums. Data that changes
// while it is in use is refused, as loaded copies and their checksum would no longer match.
func (c checksums) of(files []string) (string, error) {
	stamp, err := stampOf(files)
	if err != nil {
		return "", err
	}
	list := strings.Join(files, "\x00")
	if known, ok := c[list]; ok && known.stamp != stamp {
		return "", fmt.Errorf("%s changed after it was read; start again to use its new content", strings.Join(files[:min(2, len(files))], " or "))
	} else if ok {
		return known.sum, nil
	}
	sum, err := checksumOf(files)
	if err == nil {
		c[list] = knownData{sum, stamp}
	}
	return sum, err
}

// fileStamp returns the size and time of a regular file, and "" for any other path.
func fileStamp(path string) string {
	if path == "" {
		return ""
	}
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	return fmt.Sprintln(info.Size(), info.ModTime().UnixNano())
}

// stampOf joins the stamps of files. That of a pipe is that of the copy of its content.
func stampOf(files []string) (string, error) {
	var all strings.Builder
	for _, file := range files {
		content, err := textio.Rereadable(file)
		if err != nil {
			return "", err
		}
		all.WriteString(fileStamp(content))
	}
	return all.String(), nil
}

func checksumOf(files []string) (string, error) {
	var sums string
	for _, file := range files {
		sum, err := fileChecksum(file)
		if err != nil {
			return "", err
		}
		sums += sum
	}
	if len(files) > 1 {
		sums = fmt.Sprintf("%x", sha256.Sum256([]byte(sums)))
	}
	return sums, nil
}

func fileChecksum(path string) (string, error) {
	file, err := textio.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", fmt.Errorf("read %s: %w", path, err)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), nil
}
