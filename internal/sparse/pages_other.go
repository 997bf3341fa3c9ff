//go:build !linux

package sparse

// Long returns n zeros. Only on Linux does it ask for huge pages.
func Long[T any](n int) []T { return make([]T, n) }
