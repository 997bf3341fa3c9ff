// Package source identifies the running code by what it was built from, so that neither the
// command that built it, nor its flags, its folder or the state of a checkout play a part.
package source

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

// These are set while the program starts.
var (
	// Files is the module's source.
	Files fs.FS
	// Release is the name that a release was linked with, if any.
	Release string
)

// Library returns the version of this module's code.
var Library = sync.OnceValue(func() string {
	var linked []*debug.Module
	if info, ok := debug.ReadBuildInfo(); ok {
		linked = info.Deps
	}
	return "src-" + digest(Files, linked)
})

// Program returns the checksum of the executable. Should that be unreadable, it returns a text
// that no other process gets.
var Program = sync.OnceValue(func() string {
	name, _ := os.Executable()
	if runtime.GOOS == "linux" {
		name = "/proc/self/exe" // this one, even if a new build has taken its name
	}
	hash := sha256.New()
	file, err := os.Open(name)
	if err == nil {
		defer file.Close()
		_, err = io.Copy(hash, file)
	}
	if err != nil {
		return rand.Text()[:12]
	}
	return fmt.Sprintf("%.6x", hash.Sum(nil))
})

// extensions are those of the files that get compiled or embedded.
var extensions = strings.Fields(".go .mod .s .c .h .cu .cuh .ptx .toml .formula .generated .sif .py .css .js .html")

// Counts reports whether the file at this slash-separated path is part of the version.
func Counts(name string) bool {
	return slices.Contains(extensions, strings.ToLower(path.Ext(name))) && !strings.HasSuffix(name, "_test.go") && !strings.Contains(name, "/testdata/")
}

// digest covers the files, and those of their dependencies that a program has linked in another
// version than go.mod asks for.
func digest(files fs.FS, linked []*debug.Module) string {
	hash := sha256.New()
	_ = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, _ error) error { // embedded files cannot fail
		if !entry.IsDir() && Counts(name) {
			file, _ := files.Open(name)
			size, _ := io.Copy(hash, file)
			fmt.Fprintf(hash, "\x00%s\x00%d\x00", name, size)
		}
		return nil
	})
	requirements, _ := fs.ReadFile(files, "go.mod")
	words := strings.Fields(string(requirements))
	for _, module := range linked {
		switch at := slices.Index(words, module.Path); {
		case at < 1 || words[at-1] == "module":
		case module.Replace != nil && module.Replace.Sum == "": // a folder, which may hold anything
			fmt.Fprintln(hash, Program())
		case module.Replace != nil:
			fmt.Fprintln(hash, module.Path, module.Replace.Sum)
		case module.Version != words[at+1]:
			fmt.Fprintln(hash, module.Path, module.Version)
		}
	}
	return fmt.Sprintf("%.6x", hash.Sum(nil))
}
