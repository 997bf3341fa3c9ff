//go:build !purego

package gemm32

// These need AVX2 and FMA. Memory holds them back, so wider vectors would gain little.

//go:noescape
func narrowAVX2(r *rows)

//go:noescape
func narrowPixelsAVX2(r *rows)

//go:noescape
func finishAVX2(f *finish)
