//go:build !amd64 || purego

package gemm32

var avx2, avx512 = portable, portable
