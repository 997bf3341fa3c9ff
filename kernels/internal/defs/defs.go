// Package defs defines the built-in element-wise kernels, one family a file. A definition runs
// only when its kernel is first asked for.
package defs

import (
	"slices"
	"strings"
	"sync"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// Family is a group of kernels.
type Family struct {
	Name    string
	Kernels []*expr.Kernel
}

// Entry is a kernel that may not have been defined yet.
type Entry struct {
	Family, Name string
	Kernel       func() *compiler.Kernel
}

var entries []Entry

// Entries returns every kernel at its Index, by the names of their families.
var Entries = sync.OnceValue(func() []Entry {
	slices.SortStableFunc(entries, func(a, b Entry) int { return strings.Compare(a.Family, b.Family) })
	for index := range entries {
		describe := entries[index].Kernel
		entries[index].Kernel = sync.OnceValue(func() *compiler.Kernel {
			k := describe()
			k.Family, k.Index = entries[index].Family, index
			return k
		})
	}
	return entries
})

// Families returns the definitions of all kernels, in the order of Entries.
func Families() []*Family {
	var families []*Family
	for _, entry := range Entries() {
		if len(families) == 0 || families[len(families)-1].Name != entry.Family {
			families = append(families, newFamily(entry.Family))
		}
		last := families[len(families)-1]
		last.Kernels = append(last.Kernels, compiler.Definition(entry.Kernel()))
	}
	return families
}

func newFamily(name string) *Family { return &Family{Name: name} }

func (f *Family) kernel(name string, define func(k *expr.Kernel)) {
	entries = append(entries, Entry{f.Name, name, func() *compiler.Kernel { return compiler.New(expr.New(name, define)) }})
}

// flush turns a value below kernels.Negligible into zero.
func flush(a expr.Float) expr.Float { return a.Abs().Less(0x1p-480).Select(0, a) }
