package backends

import (
	"fmt"
	"math/bits"
	"sync"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/kernels"
)

// Indices fills dst with whole numbers below terms, drawn uniformly and with replacement. Each is the
// upper half of the product of terms and the next r.Uint64, on every backend.
func (b *Backend) Indices(dst *Vector, terms int, r *Random) {
	if terms < 1 || uint64(terms) > 1<<52 {
		panic(fmt.Sprintf("backends: cannot draw from %d terms", terms))
	}
	if host := dst.Host(); host != nil {
		for i := range host {
			index, _ := bits.Mul64(r.Uint64(), uint64(terms))
			host[i] = float64(index)
		}
		return
	}
	var halves [6]float64
	for i, word := range [...]uint64{r.key, r.draws + 1, uint64(terms)} {
		halves[2*i], halves[2*i+1] = float64(uint32(word)), float64(word>>32)
	}
	b.Launch(indicesKernel(), []*Vector{dst}, halves[:]...)
	r.draws += uint64(dst.Len())
}

// indicesKernel is Random.Uint64 in the kernels' language, whose products have factors of 32 bits.
var indicesKernel = sync.OnceValue(func() *kernels.Kernel {
	return compiler.New(expr.New("indices", func(k *expr.Kernel) {
		const low32, low52 = uint64(1)<<32 - 1, uint64(1)<<52 - 1
		word := func(name string) expr.Bits {
			return k.Scalar(name + "_low").Whole().And(low32).Or(k.Scalar(name + "_high").Whole().ShiftLeft(32))
		}
		scramble := func(x expr.Bits, shift int, factor uint64) expr.Bits {
			x = x.Xor(x.ShiftRight(shift))
			return x.Mul32(factor >> 32).Add(x.ShiftRight(32).Mul32(factor)).ShiftLeft(32).Add(x.Mul32(factor))
		}
		mix := func(x expr.Bits) expr.Bits {
			x = scramble(scramble(x.Add(uint64(0x9E3779B97F4A7C15)), 30, 0xBF58476D1CE4E5B9), 27, 0x94D049BB133111EB)
			return x.Xor(x.ShiftRight(31))
		}
		key, first, terms := word("key"), word("first"), word("terms")
		draw := mix(key.Xor(mix(first.Add(k.Index().Whole().And(low52)))))

		middle := draw.ShiftRight(32).Mul32(terms).Add(draw.Mul32(terms).ShiftRight(32))
		carry := draw.Mul32(terms.ShiftRight(32)).Add(middle.And(low32)).ShiftRight(32)
		index := draw.ShiftRight(32).Mul32(terms.ShiftRight(32)).Add(middle.ShiftRight(32)).Add(carry)
		k.Vector("out").Set(index.Or(k.Const(0x1p52).Bits()).Float().Sub(0x1p52))
	}))
})
