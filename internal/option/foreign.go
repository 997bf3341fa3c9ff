package option

import (
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"sync"
)

// foreign has the names that were registered, in any registry, by code outside the library.
var foreign sync.Map

// library matches the names of the functions that register what is built in.
var library = regexp.MustCompile(`^runtime\.|^` +
	regexp.QuoteMeta(strings.TrimSuffix(reflect.TypeFor[Spec]().PkgPath(), "internal/option")) + `(internal|methods|problems)[./]`)

// noteOrigin marks the name as foreign if any caller is not the library's.
func noteOrigin(name string) {
	var callers [32]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(1, callers[:])])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !library.MatchString(frame.Function) {
			foreign.Store(name, true)
			return
		}
	}
}

// AnyForeign reports whether code outside the library has registered anything.
func AnyForeign() (found bool) {
	foreign.Range(func(_, _ any) bool {
		found = true
		return false
	})
	return found
}

// IsForeign reports whether the spec's name, or the value of one of its options, is one that code
// outside the library has registered.
func (s Spec) IsForeign() bool {
	_, found := foreign.Load(s.Name)
	for _, value := range s.Options {
		if !found {
			_, found = foreign.Load(value)
		}
	}
	return found
}
