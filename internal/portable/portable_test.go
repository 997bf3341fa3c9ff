package portable

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func precise(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }

// preciseExp squares the sum of the series at x/2^20 twenty times.
func preciseExp(x *big.Float) *big.Float {
	small, term, sum := precise(0).SetMantExp(x, -20), precise(1), precise(1)
	for k := 1.0; k < 16; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), precise(k)))
	}
	for range 20 {
		sum.Mul(sum, sum)
	}
	return sum
}

// Each result must lie within 0.51 units in the last place, so the exact inverse brackets the argument.
func TestResultsAreCorrectlyRounded(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	within := func(name string, x, got float64, inverse func(y *big.Float) *big.Float, want *big.Float) {
		margin := precise(0.51 * (math.Nextafter(math.Abs(got), math.Inf(1)) - math.Abs(got)))
		if inverse(precise(0).Sub(precise(got), margin)).Cmp(want) > 0 || inverse(precise(0).Add(precise(got), margin)).Cmp(want) < 0 {
			t.Fatalf("%s(%v) is not %v", name, x, got)
		}
	}
	same := func(y *big.Float) *big.Float { return y }
	cubed := func(y *big.Float) *big.Float { return precise(0).Mul(precise(0).Mul(y, y), y) }
	for range 300 {
		x := math.Copysign(math.Exp(26*random.Float64()-20), random.NormFloat64())
		positive := math.Exp(x)
		within("Exp", x, Exp(x), same, preciseExp(precise(x)))
		within("Expm1", x, Expm1(x), same, precise(0).Sub(preciseExp(precise(x)), precise(1)))
		within("Log", positive, Log(positive), preciseExp, precise(positive))
		within("Log1p", positive-1, Log1p(max(positive-1, -0.9)), preciseExp, precise(0).Add(precise(max(positive-1, -0.9)), precise(1)))
		within("Cbrt", x, Cbrt(x), cubed, precise(x))
		within("Pow", x, Pow(x, 3), same, cubed(precise(x)))
	}
}

func TestAwkwardArgumentsAgreeWithPackageMath(t *testing.T) {
	awkward := []float64{0, 1, -1, 2, -2, 3, -3, 0.25, -0.5, 1e-300, 709, 711, -740, -800, 1e20, 1e300, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()}
	check := func(name string, got, want float64, args ...float64) {
		if !(got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 1e-12*math.Abs(want)+1e-323 && !math.IsInf(want, 0)) {
			t.Errorf("%s%v is %v, want %v", name, args, got, want)
		}
	}
	for _, x := range awkward {
		for name, pair := range map[string][2]func(float64) float64{
			"Exp": {Exp, math.Exp}, "Expm1": {Expm1, math.Expm1}, "Log": {Log, math.Log}, "Log2": {Log2, math.Log2}, "Log1p": {Log1p, math.Log1p}, "Cbrt": {Cbrt, math.Cbrt},
		} {
			check(name, pair[0](x), pair[1](x), x)
		}
		for _, y := range awkward {
			check("Pow", Pow(x, y), math.Pow(x, y), x, y)
			if !math.IsNaN(x) && !math.IsNaN(y) {
				check("Norm", Norm(x, y), math.Hypot(x, y), x, y)
			}
		}
	}
	check("Log2", Log2(0x1p-1074), -1074)
	check("Norm", Norm(1, math.NaN(), 2), math.NaN())
	check("Norm", Norm(awkward[:14]...), floats.Norm(awkward[:14], 2))
	check("Dot", Dot(awkward[:7], awkward[7:14]), floats.Dot(awkward[:7], awkward[7:14]))
}
