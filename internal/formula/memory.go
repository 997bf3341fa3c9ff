package formula

import (
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/sparse"
)

// Memory is what Bind takes: Bytes on the backend, HostBytes besides, and on a GPU CopiedBytes too.
type Memory struct{ Bytes, HostBytes, CopiedBytes int64 }

// Memory counts each constant that the host has to work out as a whole, though not all are held at once.
func (c *Compiled) Memory() Memory {
	memory := Memory{Bytes: 8 * int64(c.whole.Size), CopiedBytes: 8 * int64(min(c.Terms(), mostOnCard))}
	counted := map[any]bool{}
	var hold func(a *model.Array, whole bool)
	hold = func(a *model.Array, whole bool) {
		if a == nil || counted[a] {
			return
		}
		switch source := a.Source.(type) {
		case model.Tabulated:
			for _, e := range model.Order(source.Value) {
				hold(e.Array, true)
			}
		case model.Product:
			hold(source.Vector, true)
			hold(source.Matrix.Dense, true)
		case model.Computed:
			whole = true
		default:
			return
		}
		if whole {
			counted[a], memory.HostBytes = true, memory.HostBytes+8*int64(a.Size)
		}
	}
	for _, a := range c.Start {
		hold(a, false)
	}
	for _, a := range c.whole.Constants {
		hold(a, false)
	}
	for _, p := range c.whole.Products {
		if m := p.Matrix; !counted[matrixKey{m, p.Transposed}] {
			counted[matrixKey{m, p.Transposed}] = true
			entries := m.Rows * m.Cols
			if m.Sparse != nil {
				entries = m.Sparse.Entries()
			}
			bytes := sparse.Bytes(max(m.Rows, m.Cols), entries)
			memory.CopiedBytes += bytes
			if usedAsGiven := !p.Transposed && m.Sparse != nil && m.Sparse.Full(); !usedAsGiven {
				memory.HostBytes += bytes
			}
		}
	}
	return memory
}
