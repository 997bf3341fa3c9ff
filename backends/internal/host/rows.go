package host

import "example.com/saddlebench/kernels"

// GatherRows copies the listed rows of a table, each of width values, into out.
func (*Memory) GatherRows(out, table, rows *kernels.Span, width int) error {
	for k, row := range rows.Host {
		copy(out.Host[k*width:], table.Host[int(row)*width:][:width])
	}
	return nil
}
