package data

import (
	"archive/zip"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

var (
	netflixName = regexp.MustCompile(`^(mv_\d+|combined_data_\d+)\.txt(\.gz)?$`)
	ratingsName = regexp.MustCompile(`^(u\.data|ratings?\.(csv|dat)|.*\.mtx)(\.gz)?$`)
)

// file is a file on disk or in an archive.
type file struct {
	name string
	open func() (io.ReadCloser, error)
}

func diskFile(path string) file {
	return file{path, func() (io.ReadCloser, error) { return os.Open(path) }}
}

// listFolder returns the wanted files in dir and two levels below, in order. Of a file and its
// gzipped twin it keeps the first.
func listFolder(dir string, wanted func(name string) bool) (found []string, err error) {
	seen := map[string]bool{}
	err = fs.WalkDir(os.DirFS(dir), ".", func(at string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return textio.FileError(filepath.Join(dir, at), err)
		case entry.IsDir() && at != "." && (hidden(at) || strings.Count(at, "/") >= 2):
			return fs.SkipDir
		case !entry.IsDir() && !hidden(at) && wanted(strings.ToLower(entry.Name())) && !seen[strings.TrimSuffix(at, ".gz")]:
			seen[at] = true
			found = append(found, filepath.Join(dir, at))
		}
		return nil
	})
	return found, err
}

func hidden(name string) bool { return strings.HasPrefix(path.Base(name), ".") }

func holdsEntries(name string) bool {
	return netflixName.MatchString(name) || ratingsName.MatchString(name)
}

// EntryFiles returns the files on disk that [ReadEntries] reads for path.
func EntryFiles(path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, textio.FileError(path, err)
	}
	if !info.IsDir() {
		return []string{path}, nil
	}
	found, err := listFolder(path, holdsEntries)
	if err != nil {
		return nil, err
	}
	return found, checkOneSet(path, found)
}

// checkOneSet wants one file, or the Netflix files of one folder.
func checkOneSet(place string, names []string) error {
	if len(names) == 0 {
		return usage.Errorf("%s: holds no u.data, ratings.csv, ratings.dat, .mtx or Netflix files (mv_*.txt, combined_data_*.txt); give the data file itself", place)
	}
	isNetflix := func(name string) bool { return netflixName.MatchString(strings.ToLower(filepath.Base(name))) }
	for _, name := range names[1:] {
		if !isNetflix(names[0]) || !isNetflix(name) || filepath.Dir(name) != filepath.Dir(names[0]) {
			return usage.Errorf("%s: holds both %s and %s; give one of them", place, names[0], name)
		}
	}
	return nil
}

// withFiles calls read on the files of paths. A zip archive stands for its only file, or for its
// files of entries.
func withFiles(paths []string, read func([]file) error) error {
	if !isZip(paths[0]) {
		files := make([]file, len(paths))
		for i, path := range paths {
			files[i] = diskFile(path)
		}
		return read(files)
	}
	archive, err := zip.OpenReader(paths[0])
	if err != nil {
		return usage.Errorf("%s: the zip archive is cut off or damaged (%w)", paths[0], err)
	}
	defer archive.Close()
	members := slices.DeleteFunc(slices.Clone(archive.File), func(m *zip.File) bool {
		return m.FileInfo().IsDir() || hidden(m.Name)
	})
	var files []file
	var names []string
	for _, m := range members {
		if m.Name == "[Content_Types].xml" || m.Name == "mimetype" {
			return usage.Errorf("%s: a spreadsheet or document; save it as CSV", paths[0])
		}
		if len(members) == 1 || holdsEntries(strings.ToLower(path.Base(m.Name))) {
			files, names = append(files, file{paths[0] + "/" + m.Name, m.Open}), append(names, m.Name)
		}
	}
	if err := checkOneSet(paths[0], names); err != nil {
		return err
	}
	return read(files)
}

func isZip(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	var magic [4]byte
	_, err = io.ReadFull(f, magic[:])
	return err == nil && string(magic[:]) == "PK\x03\x04"
}
