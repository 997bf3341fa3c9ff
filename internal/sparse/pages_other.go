//go:build !linux

package sparse

func wantHugePages([]byte) {}
