package backends_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

func onEachDenseDevice(t *testing.T, test func(t *testing.T, b *backends.Backend, dense device.Dense)) {
	for _, name := range []string{"cpu", "gonum", "cuda"} {
		t.Run(name, func(t *testing.T) {
			b, err := backends.Open(name, backends.Config{Threads: 3})
			if err != nil {
				t.Skip(err)
			}
			defer b.Close()
			test(t, b, b.Device().(device.Dense))
		})
	}
}

// smallWholes returns numbers whose products float32 sums exactly, in any order.
func smallWholes(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(random.IntN(9) - 4)
	}
	return values
}

// storedAs returns the elements in float64 or float32, followed by a guard.
func storedAs(narrow bool, elements []float64) []float64 {
	elements = append(slices.Clone(elements), 77)
	if !narrow {
		return elements
	}
	values := make([]float64, (len(elements)+1)/2)
	for i, element := range elements {
		compiler.Floats32(values)[i] = float32(element)
	}
	return values
}

func spanOf(v *backends.Vector, narrow bool) *kernels.Span {
	if narrow {
		return new(compiler.View32(*v.Span()))
	}
	return v.Span()
}

// storedAsPixels returns rows of white where an element is positive and of black elsewhere, and makes the elements 1 and 0.
func storedAsPixels(elements []float64, width int) []float64 {
	stride := device.PixelValues(width)
	values := make([]float64, len(elements)/width*stride)
	pixels := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*len(values))
	for i := range elements {
		elements[i] = min(max(elements[i], 0), 1)
		pixels[i/width*8*stride+i%width] = byte(255 * elements[i])
	}
	return values
}

func plainProduct(p *device.Product, a, b, c, bias []float64) []float64 {
	want := make([]float64, len(c))
	for at := range want {
		i, j := at/p.N, at%p.N
		if p.Add {
			want[at] = c[at]
		} else if p.Bias != nil {
			want[at] = bias[j]
		}
		for k := range p.K {
			atA, atB := i*p.K+k, k*p.N+j
			if p.TransposeA {
				atA = k*p.M + i
			}
			if p.TransposeB {
				atB = j*p.K + k
			}
			want[at] += a[atA] * b[atB]
		}
	}
	return want
}

func TestFloat32ProductTakesEveryStorage(t *testing.T) {
	onEachDenseDevice(t, func(t *testing.T, b *backends.Backend, dense device.Dense) {
		random := rand.New(rand.NewPCG(1, 2))
		for _, shape := range [][3]int{{1, 1, 1}, {1, 5, 701}, {17, 9, 15}, {251, 7, 17}, {63, 61, 9}, {45, 21, 259}} {
			for form := range 12 {
				p := &device.Product{
					M: shape[0], N: shape[1], K: shape[2], Float32: true, Pixels: form/4 == 2,
					TransposeA: random.IntN(2) == 0, TransposeB: random.IntN(2) == 0, Add: random.IntN(3) == 0,
				}
				a32, b32, c32 := form/4 == 1, form&1 != 0, form&2 != 0
				name := fmt.Sprintf("form %d of %+v", form, *p)
				left, right, c, bias := smallWholes(random, p.M*p.K), smallWholes(random, p.K*p.N), smallWholes(random, p.M*p.N), smallWholes(random, p.N)
				a := storedAs(a32, left)
				if p.Pixels && p.TransposeA {
					a = storedAsPixels(left, p.M)
				} else if p.Pixels {
					a = storedAsPixels(left, p.K)
				}
				result := b.From(storedAs(c32, c))
				p.A, p.B, p.C = spanOf(b.From(a), a32), spanOf(b.From(storedAs(b32, right)), b32), spanOf(result, c32)
				p.Bias = []*kernels.Span{nil, b.From(bias).Span()}[random.IntN(2)]
				if err := dense.Product(p); err != nil {
					t.Fatal(err)
				}
				values := b.Values(result)
				for i, want := range append(plainProduct(p, left, right, c, bias), 77) {
					got := float64(compiler.Floats32(values)[i])
					if !c32 {
						got = values[i]
					}
					if got != want && !(p.Pixels && math.Abs(got-want) < 1e-4) {
						t.Fatalf("%s: element %d is %v, want %v", name, i, got, want)
					}
				}
			}
		}
	})
}

func TestGatherRowsTakesAnOddWidthOfFloat32(t *testing.T) {
	onEachDenseDevice(t, func(t *testing.T, b *backends.Backend, dense device.Dense) {
		table, out := b.From(storedAs(true, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9})), b.From(storedAs(true, make([]float64, 9)))
		if err := dense.GatherRows(spanOf(out, true), spanOf(table, true), b.From([]float64{1, 2, 1}).Span(), 3); err != nil {
			t.Fatal(err)
		}
		if got := compiler.Floats32(b.Values(out)); !slices.Equal(got, []float32{4, 5, 6, 7, 8, 9, 4, 5, 6, 77}) {
			t.Errorf("got %v", got)
		}
	})
}
