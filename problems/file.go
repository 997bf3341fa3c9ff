package problems

import (
	"crypto/sha256"
	"path/filepath"
	"strings"
	"sync"

	"example.com/saddlebench/internal/formula/syntax"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

// fileFormat reads one kind of problem file.
type fileFormat struct {
	read  func(path string) ([]byte, error)
	parse func(name, text string) (Problem, error)
}

// fileFormats are by the ending of the file's name, in lower case.
var fileFormats = map[string]fileFormat{
	".formula": {func(path string) ([]byte, error) { return textio.ReadFile(path, syntax.MostBytes) }, FromFormula},
	".sif":     {readSIF, fromSIF},
}

// parsedFiles has the last few files, since a plan asks for a problem once for each run.
var parsedFiles struct {
	sync.Mutex
	Cache
	// bytes is the text that has been parsed since the cache was last empty.
	bytes int
}

// mostParsedBytes bounds the text that is kept, but for one longer file. Parsed, it takes several times as much.
const mostParsedBytes = 4 << 20

// readFile returns the problem in a file. It is named after the file, and its runs are keyed by the content.
func readFile(path string) (Problem, error) {
	format, known := fileFormats[strings.ToLower(filepath.Ext(path))]
	if !known {
		return Problem{}, usage.Errorf("%s is in no format that can be read", path)
	}
	text, err := format.read(path)
	if err != nil {
		return Problem{}, err
	}
	parsedFiles.Lock()
	defer parsedFiles.Unlock()
	type fileKey struct {
		path    string
		content [sha256.Size]byte
	}
	return Cached(&parsedFiles.Cache, fileKey{path, sha256.Sum256(text)}, func() (Problem, error) {
		if parsedFiles.bytes+len(text) > mostParsedBytes {
			parsedFiles.Clear()
			parsedFiles.bytes = 0
		}
		parsedFiles.bytes += len(text)
		p, err := format.parse(path, string(text))
		if err != nil {
			return Problem{}, usage.Wrap(err)
		}
		load := p.Load
		p.Name, p.Load = filepath.Base(path), func(request Request) (*Instance, error) {
			instance, err := load(request)
			if err == nil {
				instance.Files = append([]string{path}, instance.Files...)
			}
			return instance, err
		}
		return complete(p), nil
	})
}
