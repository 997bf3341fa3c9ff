package gemm_test

import (
	"os"
	"slices"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"example.com/saddlebench/kernels"
)

// Each operand ends at an unreadable page, so a load past its end crashes the test.
func TestNothingPastAnOperandIsRead(t *testing.T) {
	const room = 1 << 17
	var pages [4][]byte
	for i := range pages {
		mapping, err := unix.Mmap(-1, 0, room+os.Getpagesize(), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
		if err != nil || unix.Mprotect(mapping[room:], unix.PROT_NONE) != nil {
			t.Skip("no guard pages: ", err)
		}
		defer func() { _ = unix.Munmap(mapping) }()
		pages[i] = mapping[:room]
	}
	c := newChecker(t)
	for draw := range 300 {
		p := randomProduct(c.random, 1+c.random.IntN(70), 1+c.random.IntN(10+90*(draw%2)), 1+c.random.IntN(50), draw%4 < 2, 0)
		want, before := definition(&p), p.C
		p.A, p.B, p.Bias = matrixAtEnd(pages[0], p.A), matrixAtEnd(pages[1], p.B), atEnd(pages[2], p.Bias)
		for level, multiplier := range c.multipliers {
			p.C = matrixAtEnd(pages[3], before)
			if multiplier.Multiply(&p, 0, p.M, 0, p.N); !slices.Equal(memoryOf(p.C), want) {
				t.Fatalf("%s: %s is wrong", kernels.Levels()[level], describe(&p))
			}
		}
	}
}

func matrixAtEnd(room []byte, m kernels.Matrix) kernels.Matrix {
	m.Values, m.Values32 = atEnd(room, m.Values), atEnd(room, m.Values32)
	return m
}

// atEnd returns a copy of values that ends where room does.
func atEnd[T any](room []byte, values []T) []T {
	if values == nil {
		return nil
	}
	moved := unsafe.Slice((*T)(unsafe.Pointer(&room[len(room)-len(values)*int(unsafe.Sizeof(values[0]))])), len(values))
	copy(moved, values)
	return moved
}
