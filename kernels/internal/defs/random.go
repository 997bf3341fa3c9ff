package defs

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// The multipliers and key increments of Philox4x32 (Salmon, Moraes, Dror and Shaw, 2011).
const (
	philoxM0, philoxM1 = 0xD2511F53, 0xCD9E8D57
	philoxW0, philoxW1 = 0x9E3779B9, 0xBB67AE85
	low32              = 0xFFFFFFFF
)

// philox runs Philox4x32-10. Only the low half of each word counts; the rest is left as it falls.
func philox(c [4]expr.Bits, key0, key1 expr.Bits) [4]expr.Bits {
	for range 10 {
		p0, p1 := c[0].Mul32(philoxM0), c[2].Mul32(philoxM1)
		c = [4]expr.Bits{p1.ShiftRight(32).Xor(c[1].Xor(key0)), p1, p0.ShiftRight(32).Xor(c[3].Xor(key1)), p0}
		key0, key1 = key0.Add(philoxW0), key1.Add(philoxW1)
	}
	return c
}

// oneToTwo makes a uniform number in [1, 2) from the leading 52 bits of two 32-bit words.
func oneToTwo(high, low expr.Bits) expr.Float {
	return high.ShiftLeft(32).Or(low.And(low32)).ShiftRight(12).Or(math.Float64bits(1)).Float()
}

// normalPair returns two independent normal deviates by the Box-Muller transform. They depend
// on the pair's number and on the 32-bit scalars of the key and the draw alone.
func normalPair(k *expr.Kernel) (even, odd expr.Float) {
	key0, key1 := k.Scalar("key0").Whole(), k.Scalar("key1").Whole()
	draw0, draw1 := k.Scalar("draw0").Whole(), k.Scalar("draw1").Whole()
	pair := k.Index().Add(k.Scalar("first")).Whole()
	words := philox([4]expr.Bits{pair, pair.ShiftRight(32).And(1<<20 - 1), draw0, draw1}, key0, key1)

	uniform := oneToTwo(words[0], words[1]).MulAdd(-1, 2)
	radius := uniform.LogNormal().Mul(-2).Sqrt().Mul(k.Scalar("deviation"))
	// The angle covers a half circle, and a spare bit mirrors it.
	angle := oneToTwo(words[2], words[3]).Sub(1.5).Mul(math.Pi)
	cosine := angle.Abs().MulAdd(-1, math.Pi/2).SinReduced().FlipSign(words[3].ShiftLeft(63))
	return radius.Mul(angle.SinReduced()), radius.Mul(cosine)
}

func init() {
	f := newFamily("random")
	f.kernel("normal", func(k *expr.Kernel) {
		even, odd := normalPair(k)
		k.Vector("out").SetPair(even, odd)
		k.Sum("squared", even.MulAdd(even, odd.Square()))
	})
	// The last element of a vector of odd length.
	f.kernel("normal-even", func(k *expr.Kernel) {
		even, _ := normalPair(k)
		k.Vector("out").Set(even)
		k.Dot("squared", even, even)
	})
}
