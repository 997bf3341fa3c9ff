package data

import (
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
	netflixName = regexp.MustCompile(`^(mv_\d+|combined_data_\d+)\.txt$`)
	ratingsName = regexp.MustCompile(`^(u\.data|ratings?\.(csv|dat)|.*\.mtx|.*\.inter)$`)
	remarksName = regexp.MustCompile(`^(readme|licen[cs]e|copying|copyright|citation|changelog)([-_.].*)?$|\.(md|names|pdf|html?)$`)
)

// file is a file on disk or in an archive.
type file struct {
	name   string
	chosen string // its short name, if it was chosen from a folder or an archive
	open   func() (io.ReadCloser, error)
}

// listFolder returns the wanted files in dir and two levels below, in order. Of a file and its
// compressed twins it keeps the first.
func listFolder(dir string, wanted func(name string) bool) (found []string, err error) {
	seen := map[string]bool{}
	err = fs.WalkDir(os.DirFS(dir), ".", func(at string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return textio.FileError(filepath.Join(dir, at), err)
		case entry.IsDir() && at != "." && (hidden(at) || strings.Count(at, "/") >= 2):
			return fs.SkipDir
		case !entry.IsDir() && !hidden(at) && wanted(plainName(at)) && !seen[textio.UnpackedName(at)]:
			seen[textio.UnpackedName(at)] = true
			found = append(found, filepath.Join(dir, at))
		}
		return nil
	})
	return found, err
}

func hidden(name string) bool { return strings.HasPrefix(path.Base(name), ".") }

// plainName returns the last part of a path in lower case, without the ending of a compressed file.
func plainName(name string) string { return textio.UnpackedName(strings.ToLower(filepath.Base(name))) }

func holdsEntries(name string) bool {
	return netflixName.MatchString(name) || ratingsName.MatchString(name)
}

// EntryFiles returns the files on disk that [Options.ReadEntries] reads for path.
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
	if len(found) == 0 {
		return nil, usage.Errorf("%s: holds no u.data, ratings.csv, ratings.dat, .inter, .mtx or Netflix files (mv_*.txt, combined_data_*.txt); give the data file itself", path)
	}
	return oneSet(path, found)
}

// oneSet chooses among files: the only one, the Netflix files of one folder, or the matrix that
// is named after its folder, beside which SuiteSparse keeps right-hand sides and the like.
func oneSet(place string, names []string) ([]string, error) {
	main := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return plainName(name) != strings.ToLower(filepath.Base(filepath.Dir(name)))+".mtx"
	})
	isStranger := func(name string) bool {
		return name != main[0] && !strings.HasPrefix(name, strings.TrimSuffix(textio.UnpackedName(main[0]), ".mtx")+"_")
	}
	if len(main) == 1 && !slices.ContainsFunc(names, isStranger) {
		return main, nil
	}
	isNetflix := func(name string) bool { return netflixName.MatchString(plainName(name)) }
	for _, name := range names[1:] {
		if !isNetflix(names[0]) || !isNetflix(name) || filepath.Dir(name) != filepath.Dir(names[0]) {
			return nil, usage.Errorf("%s: holds both %s and %s; give one of them", place, names[0], name)
		}
	}
	return names, nil
}

// dataMembers chooses the data among the files of an archive. Failing a known name, that is the
// only file that is no README or the like.
func dataMembers(place string, names []string) ([]string, error) {
	if slices.Contains(names, "[Content_Types].xml") || slices.Contains(names, "mimetype") {
		return nil, usage.Errorf("%s: a spreadsheet or document; save it as CSV", place)
	}
	for _, wanted := range []func(string) bool{
		holdsEntries,
		func(name string) bool { return !remarksName.MatchString(name) },
		func(string) bool { return true },
	} {
		found := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return hidden(name) || !wanted(plainName(name)) })
		if len(found) > 0 {
			return oneSet(place, found)
		}
	}
	return nil, usage.Errorf("%s: the archive holds no files", place)
}

// withFiles calls read on the files of paths, which were found for what the user gave.
// An archive stands for the data in it.
func withFiles[T any](given string, paths []string, read func([]file) (*T, error)) (*T, error) {
	files := make([]file, len(paths))
	for i, path := range paths {
		files[i] = file{name: path, open: func() (io.ReadCloser, error) { return textio.Open(path) }}
		if path != given {
			files[i].chosen = filepath.Base(path)
		}
	}
	f, err := textio.Open(paths[0])
	if err != nil {
		return nil, err
	}
	defer f.Close()
	archive, err := openArchive(f)
	if err != nil {
		return nil, textio.FileError(paths[0], err)
	}
	if archive == nil {
		return read(files)
	}
	members, err := dataMembers(paths[0], archive.names)
	if err != nil {
		return nil, err
	}
	files = files[:0]
	for at, name := range archive.names {
		if len(files) < len(members) && name == members[len(files)] {
			files = append(files, file{paths[0] + "/" + printable(name, 200), name, func() (io.ReadCloser, error) { return archive.open(at) }})
		}
	}
	return read(files)
}

// withFile is withFiles for a format that has one file.
func withFile[T any](path string, read func(file) (*T, error)) (*T, error) {
	return withFiles(path, []string{path}, func(files []file) (*T, error) {
		if len(files) > 1 {
			return nil, usage.Errorf("%s: holds several files of ratings; give one table", path)
		}
		return read(files[0])
	})
}
