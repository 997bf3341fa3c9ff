//go:build !amd64 || purego

package gemm

var avx2, avx512 = portable, portable
