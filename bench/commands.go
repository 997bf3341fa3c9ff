package bench

import (
	"os"
	"os/exec"
	"slices"
	"strings"

	"example.com/saddlebench/internal/child"
)

// commands remembers what the files of other programs held when they were first seen.
type commands map[string]commandFiles

type commandFiles struct {
	paths []string
	knownData
}

// sum returns the checksum of the files that a command names, and "" if there are none.
func (c commands) sum(command string) (string, error) {
	files, known := c[command]
	if !known {
		files.paths = namedFiles(command)
		var err error
		if files.stamp, err = stampOf(files.paths); err == nil {
			files.sum, err = checksumOf(files.paths)
		}
		if err != nil {
			return "", err
		}
		c[command] = files
	}
	return files.sum, nil
}

// changed returns the files of a command if one of them holds something else than at first.
func (c commands) changed(command string) []string {
	files := c[command]
	if stamp, _ := stampOf(files.paths); stamp == files.stamp {
		return nil
	}
	if sum, _ := checksumOf(files.paths); sum == files.sum {
		return nil
	}
	return files.paths
}

// namedFiles returns the readable files among a command's words, and among what follows an equals
// sign in them. A program of the system's own is left out: it is an interpreter, which may differ
// between the nodes of a cluster.
func namedFiles(command string) (paths []string) {
	words, _ := child.Words(command) // the option's own check refuses a bad command
	for i, word := range words {
		_, value, _ := strings.Cut(word, "=")
		candidates := []string{word, value}
		if i == 0 {
			program, _ := exec.LookPath(word)
			candidates = []string{program}
			if strings.HasPrefix(program, "/usr/bin/") || strings.HasPrefix(program, "/bin/") {
				continue
			}
		}
		if at := slices.IndexFunc(candidates, isReadableFile); at >= 0 {
			paths = append(paths, candidates[at])
		}
	}
	return paths
}

func isReadableFile(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || strings.HasPrefix(path, "/dev/std") {
		return false
	}
	file, err := os.Open(path)
	return err == nil && file.Close() == nil
}
