package gemm_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"example.com/saddlebench/kernels"
)

// Each operand ends at an unreadable page, so a load past its end crashes the test.
func TestNothingPastAnOperandIsRead(t *testing.T) {
	const room = 1 << 16
	var pages [4][]float64
	for i := range pages {
		mapping, err := unix.Mmap(-1, 0, room+os.Getpagesize(), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
		if err != nil || unix.Mprotect(mapping[room:], unix.PROT_NONE) != nil {
			t.Skip("no guard pages: ", err)
		}
		defer func() { _ = unix.Munmap(mapping) }()
		pages[i] = unsafe.Slice((*float64)(unsafe.Pointer(&mapping[0])), room/8)
	}
	random := rand.New(rand.NewPCG(3, 4))
	for _, level := range kernels.Levels() {
		multiplier := level.NewMultiplier()
		for range 150 {
			m, n, k, form := 1+random.IntN(20), 1+random.IntN(100), 1+random.IntN(20), random.IntN(16)
			p := kernels.Product{
				M: m, N: n, K: k, Add: form&8 != 0, A: randomMatrix(random, m, k, 0, form&1 != 0, form&2 != 0),
				B: randomMatrix(random, k, n, 0, form&4 != 0, false), C: randomMatrix(random, m, n, 0, false, false),
				Bias: make([]float64, n),
			}
			for i, values := range []*[]float64{&p.A.Values, &p.B.Values, &p.C.Values, &p.Bias} {
				end := pages[i][len(pages[i])-len(*values):]
				copy(end, *values)
				*values = end
			}
			want := definition(&p)
			if multiplier.Multiply(&p, 0, m, 0, n); !slices.Equal(p.C.Values, want) {
				t.Fatalf("%s: %d x %d x %d in form %04b is wrong", level, m, n, k, form)
			}
		}
	}
}
