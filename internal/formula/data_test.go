package formula_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/formula"
	"example.com/saddlebench/internal/formula/elaborate"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

func drawn(count int, draw func() float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = draw()
	}
	return values
}

// Real data have a few busy rows and many unused ones. The last size is long enough to be prefetched.
func TestSkewedIndicesGiveThePlainSums(t *testing.T) {
	t.Parallel()
	const rank = 3
	r := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{1, 65}, {16, 64}, {17, 69}, {40, 5000}, {44_000, 177_000}} {
		rows, terms := size[0], size[1]
		row := func() float64 { return float64(r.IntN(rows) >> r.IntN(2) >> (20 * r.IntN(2))) }
		first, second, targets := drawn(terms, row), drawn(terms, row), drawn(terms, r.NormFloat64)
		c := compileOn(t, fmt.Sprintf("columns I, J, T\nvar U[0:%d, 1:%d]\nminimize sum((sum(U[I[e], r]*U[J[e], r] for r in 1:%[2]d) - T[e])^2 for e in 1:m)/2", rows-1, rank),
			elaborate.Inputs{Columns: [][]float64{first, second, targets}})
		x, v := drawn(rows*rank, r.NormFloat64), drawn(rows*rank, r.NormFloat64)
		want := answers{gradient: make([]float64, len(x)), product: make([]float64, len(x))}
		for e, target := range targets {
			of := func(factor, rows []float64) []float64 { return factor[int(rows[e])*rank:][:rank] }
			residual := floats.Dot(of(x, first), of(x, second)) - target
			change := floats.Dot(of(v, first), of(x, second)) + floats.Dot(of(x, first), of(v, second))
			want.f += residual * residual / 2
			for _, pair := range [][2][]float64{{first, second}, {second, first}} {
				floats.AddScaled(of(want.gradient, pair[0]), residual, of(x, pair[1]))
				floats.AddScaled(of(want.product, pair[0]), residual, of(v, pair[1]))
				floats.AddScaled(of(want.product, pair[0]), change, of(x, pair[1]))
			}
		}
		want.value = want.f
		got := evaluate(open(t, "cpu", backends.Config{}), c, x, v, nil)
		if !floats.EqualApprox(got.all(), want.all(), 1e-9) || got.value != got.f {
			t.Errorf("%v: f is %v and %v alone, want %v; or a derivative differs", size, got.f, got.value, want.f)
		}
		if terms > 5000 {
			continue
		}
		if plain := evaluate(open(t, "cpu", backends.Config{InstructionSet: string(kernels.Portable)}), c, x, v, nil); !slices.Equal(got.all(), plain.all()) {
			t.Errorf("%v: the interpreter gives other bits", size)
		}
	}
}

// bindAtRandom returns an objective on cpu, and three vectors of normal deviates.
func bindAtRandom(b *testing.B, c *formula.Compiled) (cpu *backends.Backend, o *formula.Objective, vectors [3]*backends.Vector) {
	cpu, random := open(b, "cpu", backends.Config{}), backends.NewRandom(1, 1)
	o = c.Bind(cpu)
	b.Cleanup(o.Close)
	for i := range vectors {
		vectors[i] = cpu.New(c.X.Size)
		cpu.Normal(vectors[i], 0.1, &random)
	}
	return cpu, o, vectors
}

func timeGradient(b *testing.B, c *formula.Compiled) {
	_, o, v := bindAtRandom(b, c)
	for b.Loop() {
		o.Gradient(v[0], v[1])
	}
}

// BenchmarkGradientOnData has the shapes of logistic and tensor in ci/peers.
func BenchmarkGradientOnData(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1000, 1e7} {
		b.Run(fmt.Sprint("logistic/", n), func(b *testing.B) {
			const samples, features = 1_000_000, 10
			rows := sparse.NewBuilder(slices.Repeat([]int64{features}, samples), n)
			for e := range samples * features {
				rows.Add(int32(e/features), int32(e%features*n/features+r.IntN(n/features)), float64(1+r.IntN(9)))
			}
			timeGradient(b, compileOn(b, "samples A, b\nvar x[1:n]\nminimize mean(softplus(-b[i]*dot(A[i], x)) for i in 1:m) + sum(x[j]^2/(1 + x[j]^2) for j in 1:n)",
				elaborate.Inputs{Features: rows.Matrix, Targets: drawn(samples, r.NormFloat64)}))
		})
	}
	for _, side := range []int{1000, 666_666} {
		b.Run(fmt.Sprint("tensor/", 15*side), func(b *testing.B) {
			column := func() []float64 { return drawn(1e7, func() float64 { return float64(1 + r.IntN(side)) }) }
			timeGradient(b, compileOn(b, fmt.Sprintf("columns I, J, K, T\nvar U[1:3, 1:%d, 1:5]\n", side)+
				"minimize mean((sum(U[1, I[e], r]*U[2, J[e], r]*U[3, K[e], r] for r in 1:5) - T[e])^2 for e in 1:m)",
				elaborate.Inputs{Columns: [][]float64{column(), column(), column(), column()}}))
		})
	}
}

// BenchmarkStencilBesideItsTraffic times a gradient and a Hessian product, each beside a linear
// combination that moves the same bytes.
func BenchmarkStencilBesideItsTraffic(b *testing.B) {
	cpu, o, v := bindAtRandom(b, compile(b, "param n = 1e7\nvar x[1:n]\nminimize sum(100(x[i+1] - x[i]^2)^2 + (1 - x[i])^2 for i in 1:n-1)"))
	run := func(name string, work func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				work()
			}
		})
	}
	run("gradient", func() { o.Gradient(v[0], v[2]) })
	run("one vector", func() { cpu.Combine(v[2], v[0].Times(2)) })
	run("product", func() { o.Hessian(v[0], v[1], v[2], 0) })
	run("two vectors", func() { cpu.Combine(v[2], v[0].Times(2), v[1].Times(3)) })
}
