package option

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"example.com/saddlebench/internal/suggest"
)

// Registry holds declarations of one kind by name. It is safe for concurrent use.
type Registry[T any] struct {
	// Kind is the singular noun for an entry.
	Kind    string
	mu      sync.RWMutex
	entries map[string]T
}

// Add registers an entry. It panics on a bad or repeated name and on bad options, as these are
// programming errors that show when the program starts.
func (r *Registry[T]) Add(name string, options []Option, entry T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !validName.MatchString(name) {
		panic(fmt.Sprintf("%s name %q is not lower-case words joined by hyphens", r.Kind, name))
	}
	if _, taken := r.entries[name]; taken {
		panic(fmt.Sprintf("%s %q is registered twice", r.Kind, name))
	}
	if err := Validate(options); err != nil {
		panic(fmt.Sprintf("%s %q: %v", r.Kind, name, err))
	}
	if r.entries == nil {
		r.entries = map[string]T{}
	}
	r.entries[name] = entry
	noteOrigin(name)
}

// Find returns the entry of that name, or a usage error with a suggestion.
func (r *Registry[T]) Find(name string) (T, error) {
	r.mu.RLock()
	entry, ok := r.entries[name]
	r.mu.RUnlock()
	if !ok {
		return entry, suggest.Unknown(r.Kind, name, r.Names())
	}
	return entry, nil
}

// Names returns the registered names in order.
func (r *Registry[T]) Names() []string {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.Sorted(maps.Keys(r.entries))
}

// All returns the entries in the order of their names.
func (r *Registry[T]) All() []T {
	names := r.Names()
	r.mu.RLock()
	defer r.mu.RUnlock()
	all := make([]T, len(names))
	for i, name := range names {
		all[i] = r.entries[name]
	}
	return all
}
