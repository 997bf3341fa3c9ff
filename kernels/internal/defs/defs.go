// Package defs defines every element-wise kernel, one family a file. After a change here, run
// "go generate ./kernels" and ci/ptx.
package defs

import (
	"slices"
	"strings"

	"example.com/saddlebench/internal/compiler/expr"
)

// Family is a group of kernels that share their generated files.
type Family struct {
	Name    string
	Kernels []*expr.Kernel
}

var families []*Family

// Families returns the families in the order of their names.
func Families() []*Family {
	return slices.SortedFunc(slices.Values(families), func(a, b *Family) int { return strings.Compare(a.Name, b.Name) })
}

func newFamily(name string) *Family {
	f := &Family{Name: name}
	families = append(families, f)
	return f
}

func (f *Family) kernel(name string, define func(k *expr.Kernel)) {
	f.Kernels = append(f.Kernels, expr.New(name, define))
}

// flush turns a value below kernels.Negligible into zero.
func flush(a expr.Float) expr.Float { return a.Abs().Less(0x1p-480).Select(0, a) }
