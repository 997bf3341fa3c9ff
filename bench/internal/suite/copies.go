package suite

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"example.com/saddlebench/internal/atomicfile"
	"example.com/saddlebench/internal/usage"
)

// The copies of the files of NAME.toml are in the folder NAME.files, which has an index.
const copiesIndex = "index.json"

func copiesDir(suitePath string) string {
	return strings.TrimSuffix(suitePath, filepath.Ext(suitePath)) + ".files"
}

// CopyFor keeps copies of the files beside a copy of their suite. It returns a digest of them.
// With an empty path it only returns that.
func (f Files) CopyFor(suitePath string) (digest string, err error) {
	dir, index := copiesDir(suitePath), Files{}
	write := func(name string, content []byte) error {
		if suitePath == "" {
			return nil
		}
		target := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return err
		}
		return atomicfile.Write(target, content)
	}
	for written, files := range f {
		for _, file := range files {
			if file.Refusal != "" {
				index[written] = append(index[written], file)
				continue
			}
			content, err := os.ReadFile(file.Path)
			copied := File{Name: file.Name, Path: fmt.Sprintf("%.6x/%s", sha256.Sum256(content), path.Base(file.Name))}
			if err == nil {
				err = write(copied.Path, content)
			}
			if err != nil {
				return "", fmt.Errorf("cannot keep a copy of %s: %w", file.Path, err)
			}
			index[written] = append(index[written], copied)
		}
	}
	if len(index) == 0 {
		return "", nil
	}
	text, _ := json.Marshal(index) // strings cannot fail
	return fmt.Sprintf("%x", sha256.Sum256(text)), write(copiesIndex, append(text, '\n'))
}

// ReadCopies returns what CopyFor has kept for the suite at that path, which may be nothing.
func ReadCopies(suitePath string) (Files, error) {
	dir := copiesDir(suitePath)
	text, err := os.ReadFile(filepath.Join(dir, copiesIndex))
	if err != nil {
		return nil, nil // most suites have none, and a file that is then missed is named
	}
	var copies Files
	if err := json.Unmarshal(text, &copies); err != nil {
		return nil, usage.Errorf("%s is damaged: %w", filepath.Join(dir, copiesIndex), err)
	}
	for _, files := range copies {
		for i := range files {
			if files[i].Refusal == "" {
				files[i].Path = filepath.Join(dir, files[i].Path)
			}
		}
	}
	return copies, nil
}
