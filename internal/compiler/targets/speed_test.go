package targets

import (
	"fmt"
	"testing"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// stencil is like the gradient of a formula with so many terms, each over a range of its own.
// The salt keeps it out of the cache.
func stencil(terms, salt int) *expr.Kernel {
	return expr.New("stencil", func(k *expr.Kernel) {
		x, g := k.Vector("x"), k.Const(float64(salt))
		for term := range terms {
			residual := x.At(term%7-3).Square().MulAdd(1+float64(term), x.At(term%5))
			g = g.Add(k.Within(term%3, 1e7-term%2).Select(residual.Mul(x.Get()).Sub(residual.Square()), 0))
		}
		k.Vector("g").Stream(g)
		k.Dot("squared", g, g)
	})
}

// BenchmarkCompile includes describing, hashing and loading a kernel.
func BenchmarkCompile(b *testing.B) {
	for _, target := range Host {
		for _, terms := range []int{6, 250, 2850} {
			b.Run(fmt.Sprintf("%s/nodes=%d", target.Name, len(stencil(terms, 0).Nodes())), func(b *testing.B) {
				for salt := 0; b.Loop(); salt++ {
					b.StopTimer()
					definition := stencil(terms, salt)
					b.StartTimer()
					target.Routine(compiler.New(definition))
				}
			})
		}
	}
}

// BenchmarkBroadcast adds a row, or a column, to a matrix in the cache.
func BenchmarkBroadcast(b *testing.B) {
	const rows, columns = 20, 100
	for _, shape := range []struct {
		name             string
		divisor, modulus int
	}{{"row", 1, columns}, {"column", columns, rows}} {
		k := compiler.New(expr.New(shape.name, func(k *expr.Kernel) {
			x := k.Vector("x")
			x.Set(x.Get().Add(k.Table("bias").Gather(k.Digit(0, shape.divisor, shape.modulus))))
		}))
		args := &compiler.Args{N: rows * columns}
		for i := range k.Vectors {
			args.Vectors[i] = &compiler.Span{Host: make([]float64, args.N), Len: args.N}
		}
		for _, target := range Host {
			b.Run(shape.name+"/"+target.Name, func(b *testing.B) {
				for routine := target.Routine(k); b.Loop(); {
					routine(args, 0, args.N, nil, 0)
				}
			})
		}
	}
}
