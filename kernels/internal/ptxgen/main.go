// Command ptxgen keeps the PTX and its page of the manual current. It runs in the project's root, from
// ci/ptx and ci/ptxas.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"example.com/saddlebench/kernels/internal/cudagen"
)

var (
	check    = flag.Bool("check", false, "write nothing, and fail if a file would change")
	clang    = flag.String("clang", "", "compile the PTX with this clang++")
	ptxas    = flag.String("ptxas", "", "assemble the PTX with this ptxas and write the table of kernels; given a folder, assemble what that holds")
	nvdisasm = flag.String("nvdisasm", "", "count instructions with this nvdisasm")
	cache    = flag.String("cache", os.TempDir(), "a folder in which to keep what those tools answered")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if *clang != "" {
		if err := each(cudagen.Modules(), compile); err != nil {
			log.Fatal(err)
		}
	}
	var err error
	switch {
	case *ptxas != "" && flag.NArg() > 0:
		err = assembleFolder(flag.Arg(0))
	case *ptxas != "":
		err = tabulate()
	}
	if err != nil {
		log.Fatal(err)
	}
}

func ptxPath(module string) string { return filepath.Join("kernels", "ptx", module+".ptx") }

func compile(m cudagen.Module) error {
	output, err := run(*clang, cudagen.Flags, m.Source)
	if err != nil {
		return fmt.Errorf("%s: %w", m.Name, err)
	}
	_, code, _ := strings.Cut(output, ".version")
	return update(ptxPath(m.Name), m.Header()+"\n.version"+code, "ci/ptx")
}

// update makes a file hold content, or with -check says that script must be run.
func update(path, content, script string) error {
	if old, err := os.ReadFile(path); err == nil && string(old) == content {
		return nil
	}
	if *check {
		return fmt.Errorf("%s is missing or stale; run %s", path, script)
	}
	log.Print("wrote ", path)
	return os.WriteFile(path, []byte(content), 0o666)
}

// each calls do on all items, on all cores.
func each[T any](items []T, do func(T) error) error {
	errs := make([]error, len(items))
	turns := make(chan struct{}, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for i, item := range items {
		turns <- struct{}{}
		group.Go(func() {
			errs[i] = do(item)
			<-turns
		})
	}
	group.Wait()
	return errors.Join(errs...)
}
