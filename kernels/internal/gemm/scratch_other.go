//go:build !linux

package gemm

func newScratch(*Multiplier) *scratch { return new(scratch) }
