package host

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/kernels"
)

// GatherRows copies the listed rows of a table, each of width values, into out.
func (*Memory) GatherRows(out, table, rows *kernels.Span, width int) error {
	if compiler.Is32(table) {
		gatherRows(compiler.Host32(out), compiler.Host32(table), rows.Host, width)
	} else {
		gatherRows(out.Host, table.Host, rows.Host, width)
	}
	return nil
}

func gatherRows[T any](out, table []T, rows []float64, width int) {
	for k, row := range rows {
		copy(out[k*width:], table[int(row)*width:][:width])
	}
}
