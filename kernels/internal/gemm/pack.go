package gemm

import "unsafe"

// pack copies a matrix into panels of height rows, each stored by columns, so that a micro-kernel
// reads it in one stream. The rows that the last panel lacks are left as they are, and never read.
func pack(room []float64, source view, rows, cols, height int, pixels bool) panels {
	size := height * cols
	packed := room[:ceilDiv(rows, height)*size]
	top := 0
	if !pixels && source.row == 8 && height%4 == 0 {
		top = rows - rows%height
		copyPanels(packed, source, top, cols, height)
	}
	for top < rows {
		count, dst := min(rows-top, height-top%height), packed[top/height*size+top%height:]
		if count >= 4 {
			interleave(dst, source.from(top, 0), cols, height, pixels)
			top += 4
			continue
		}
		for j := range cols {
			dst[j*height] = element(source.base, top*source.row+j*source.col, pixels)
		}
		top++
	}
	return panels{view{unsafe.Pointer(&packed[0]), 8, 8 * height}, 8 * size}
}

// copyPanels packs whole panels of a matrix whose columns are contiguous, some columns at a time
// so that both reads and writes use whole cache lines.
func copyPanels(packed []float64, source view, rows, cols, height int) {
	const together = 8
	for left := 0; left < cols; left += together {
		count := min(together, cols-left)
		for top := 0; top < rows; top += height {
			for i := 0; i < height; i += 4 {
				dst, src := unsafe.Pointer(&packed[top*cols+left*height+i]), source.from(top+i, left).base
				for j := range count {
					*(*quad)(unsafe.Add(dst, 8*j*height)) = *(*quad)(unsafe.Add(src, j*source.col))
				}
			}
		}
	}
}

// quad is copied without a call, unlike an array that may overlap another.
type quad struct{ a, b, c, d float64 }

// interleave packs four rows.
func interleave(packed []float64, source view, cols, height int, pixels bool) {
	dst, step := unsafe.Pointer(&packed[0]), source.col
	r0, r1, r2, r3 := source.base, source.from(1, 0).base, source.from(2, 0).base, source.from(3, 0).base
	if pixels {
		for j, at := 0, 0; j < cols; j, at = j+1, at+step {
			*(*quad)(unsafe.Add(dst, 8*j*height)) = quad{element(r0, at, true), element(r1, at, true), element(r2, at, true), element(r3, at, true)}
		}
		return
	}
	for j, at := 0, 0; j < cols; j, at = j+1, at+step {
		*(*quad)(unsafe.Add(dst, 8*j*height)) = quad{*value(r0, at), *value(r1, at), *value(r2, at), *value(r3, at)}
	}
}
