package gemm

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// FMA32 serves the definition in gemm_test.go.
var FMA32 = fma32

func TestFMA32RoundsOnce(t *testing.T) {
	const near = 1 + 0x1p-12 // its square lies halfway between two float32
	cases := [][3]float32{
		{near, near, 0x1p-60}, {near, near, -0x1p-60}, {near, -near, -0x1p-60}, {near, near, 0},
		{0x1p-75 * (1 + 0x1p-23), 0x1p-75 * (1 - 0x1p-23), 0x1p-127 + 0x1p-149}, // just below halfway between two subnormals
	}
	random := rand.New(rand.NewPCG(5, 6))
	for range 1000 {
		cases = append(cases, [3]float32{float32(random.IntN(1 << 13)), float32(random.IntN(1 << 13)), float32(math.Ldexp(random.NormFloat64(), -random.IntN(60)))})
	}
	for _, c := range cases {
		exact := func(i int) *big.Float { return big.NewFloat(float64(c[i])).SetPrec(400) }
		sum := exact(0)
		if want, _ := sum.Add(sum.Mul(sum, exact(1)), exact(2)).Float32(); fma32(c[0], c[1], c[2]) != want {
			t.Errorf("%v: got %x, want %x", c, fma32(c[0], c[1], c[2]), want)
		}
	}
}
