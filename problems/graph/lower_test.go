package graph_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/graph"
)

// everyBackend has cpu on one thread and on several, gonum, and cuda where there is a card or its stand-in.
func everyBackend(t *testing.T) (all []*backends.Backend) {
	for i, name := range []string{"cpu", "cpu", "gonum", "cuda"} {
		if b, err := backends.Open(name, backends.Config{Threads: 1 + 2*i}); err == nil {
			t.Cleanup(func() { b.Close() })
			all = append(all, b)
		} else if name != "cuda" {
			t.Fatal(err)
		}
	}
	return all
}

func waves(shape ...int) *tensor.Dense {
	values := make([]float64, tensor.Shape(shape).TotalSize())
	for i := range values {
		values[i] = math.Sin(float64(i*i%97) + 0.5)
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

type expression func(p G.Nodes) *G.Node

// weighted is the sum of the squares of an expression of some parameters, each with a weight of its own.
func weighted(e expression, shapes ...[]int) graph.Builder {
	return func(g *G.ExprGraph) (*G.Node, G.Nodes, error) {
		var p G.Nodes
		for i, shape := range shapes {
			p = append(p, G.NewTensor(g, G.Float64, len(shape), G.WithShape(shape...), G.WithName(fmt.Sprint("p", i))))
		}
		result := must(G.Square(e(p)))
		if !result.IsScalar() {
			result = must(G.HadamardProd(result, G.NodeFromAny(g, waves(result.Shape()...), G.WithName("weights"))))
		}
		return must(G.Sum(result)), p, nil
	}
}

func bound(t *testing.T, b *backends.Backend, in *problems.Instance) *problems.Objective {
	t.Helper()
	o, err := in.Bind(b)
	if err != nil {
		t.Fatal(err)
	}
	if o.Close != nil {
		t.Cleanup(o.Close)
	}
	return o
}

func near(got, want []float64, tolerance float64) bool {
	return floats.Distance(got, want, 2) <= tolerance*floats.Norm(want, 2)
}

// compare checks a graph's value and gradient against another graph on gorgonia's machine, and its
// Hessian product against differences of those gradients, in both precisions.
func compare(t *testing.T, all []*backends.Backend, build, reference graph.Builder) {
	t.Helper()
	in, err := graph.Instance(build)
	if err != nil || in.OnHost {
		t.Fatalf("loaded as %+v, %v", in, err)
	}
	var onHost *problems.Instance
	if graph.OnGorgonia(func() { onHost, err = graph.Instance(reference) }); err != nil {
		t.Fatal(err)
	}
	random, point, direction := rand.New(rand.NewPCG(1, 2)), make([]float64, in.N), make([]float64, in.N)
	for i := range point {
		point[i], direction[i] = 0.2+random.Float64(), random.NormFloat64()
	}
	host := bound(t, all[0], onHost)
	at := func(step float64) (float64, []float64) {
		g := all[0].New(in.N)
		f, _ := host.Gradient(all[0].From(floats.AddScaledTo(make([]float64, in.N), point, step, direction)), g)
		return f, g.Host()
	}
	const step = 1e-6
	wantF, wantG := at(0)
	after, wantH := at(step)
	before, behind := at(-step)
	if slope := (after - before) / (2 * step); math.Abs(slope-floats.Dot(wantG, direction)) > 1e-6*floats.Norm(wantG, 2)+1e-8*math.Abs(wantF) {
		t.Fatalf("gorgonia's own gradient gives the slope %v, and its values %v", floats.Dot(wantG, direction), slope)
	}
	floats.Sub(wantH, behind)
	floats.Scale(0.5/step, wantH)
	floats.AddScaled(wantH, 3, point)
	var first []float64
	in32 := inFloat32(t, build)
	for i, b := range all {
		o, x, g, h := bound(t, b, in), b.From(point), b.From(point), b.From(point)
		f, squared := o.Gradient(x, g)
		o.Hessian(x, b.From(direction), h, 3)
		if !near([]float64{f, o.Value(x)}, []float64{wantF, wantF}, 1e-11) || !near(b.Values(g), wantG, 1e-11) || !near([]float64{squared}, []float64{floats.Dot(wantG, wantG)}, 1e-10) {
			t.Errorf("%s: f = %v, want %v; the gradient is %g away", b.Name(), f, wantF, floats.Distance(b.Values(g), wantG, 2))
		}
		if !near(b.Values(h), wantH, 1e-6) {
			t.Errorf("%s: the Hessian's product is %g away", b.Name(), floats.Distance(b.Values(h), wantH, 2))
		}
		g32, h32 := b.New(in.N), b.From(point)
		o = bound(t, b, in32)
		f32, _ := o.Gradient(x, g32)
		o.Hessian(x, b.From(direction), h32, 3)
		if !near(append(b.Values(g32), f32), append(wantG, f), 1e-5) || !near(b.Values(h32), wantH, 1e-4) {
			t.Errorf("%s: in float32 f = %v, want %v; the gradient is %g away, and the Hessian's product %g",
				b.Name(), f32, f, floats.Distance(b.Values(g32), wantG, 2), floats.Distance(b.Values(h32), wantH, 2))
		}
		if results := slices.Concat(b.Values(g), b.Values(h), b.Values(g32), b.Values(h32)); i == 0 {
			first = results
		} else if i == 1 && !slices.Equal(results, first) {
			t.Error("the bits depend on the number of threads")
		}
	}
}

// inFloat32 makes a network of a graph, which ignores its one sample.
func inFloat32(t *testing.T, build graph.Builder) *problems.Instance {
	data, _ := graph.Tensors(graph.Set{Inputs: waves(1, 2)}, graph.Set{})
	in, err := graph.Network{Data: data, Float32: true, Build: func(g *G.ExprGraph, _, _ *G.Node) (out graph.Outputs, err error) {
		out.Loss, out.Parameters, err = build(g)
		return out, err
	}}.Instance()
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func TestLoweredOperationsMatchGorgonia(t *testing.T) {
	type shapes = [][]int
	type test struct {
		shapes shapes
		e      expression
	}
	number, pair := func(v float64) *G.Node { return G.NewConstant(v) }, shapes{{3, 5}, {3, 5}}
	tests := map[string]test{
		"matrices": {shapes{{3, 5}, {5, 4}}, func(p G.Nodes) *G.Node { return must(G.Mul(p[0], p[1])) }},
		"transposed factors": {shapes{{5, 3}, {4, 5}}, func(p G.Nodes) *G.Node {
			return must(G.Mul(must(G.Transpose(p[0])), must(G.Transpose(p[1]))))
		}},
		"a matrix by itself": {shapes{{4, 4}}, func(p G.Nodes) *G.Node { return must(G.Mul(p[0], must(G.Mul(p[0], p[0])))) }},
		"matrix by vector":   {shapes{{3, 5}, {5}}, func(p G.Nodes) *G.Node { return must(G.Mul(p[0], p[1])) }},
		"vector by matrix":   {shapes{{3}, {3, 5}}, func(p G.Nodes) *G.Node { return must(G.Mul(p[0], p[1])) }},
		"inner":              {shapes{{5}, {5}}, func(p G.Nodes) *G.Node { return must(G.Mul(p[0], p[1])) }},
		"rows":               {shapes{{3, 5}, {1, 5}}, func(p G.Nodes) *G.Node { return must(G.BroadcastAdd(p[0], p[1], nil, []byte{0})) }},
		"columns":            {shapes{{3, 5}, {3}}, func(p G.Nodes) *G.Node { return must(G.BroadcastHadamardDiv(p[0], p[1], nil, []byte{1})) }},
		"middle": {shapes{{2, 3, 5}, {2, 1, 5}}, func(p G.Nodes) *G.Node {
			return must(G.BroadcastHadamardProd(p[0], p[1], nil, []byte{1}))
		}},
		"a mean taken off":  {shapes{{3, 5}}, func(p G.Nodes) *G.Node { return must(G.Sub(p[0], must(G.Mean(p[0])))) }},
		"sum down":          {shapes{{3, 5}}, func(p G.Nodes) *G.Node { return must(G.Sum(p[0], 0)) }},
		"mean across":       {shapes{{3, 5}}, func(p G.Nodes) *G.Node { return must(G.Mean(p[0], 1)) }},
		"sum of the middle": {shapes{{2, 3, 5}}, func(p G.Nodes) *G.Node { return must(G.Sum(p[0], 1)) }},
		"max":               {shapes{{3, 5}}, func(p G.Nodes) *G.Node { return must(G.Max(p[0], 1)) }},
		"wide max":          {shapes{{300, 3}}, func(p G.Nodes) *G.Node { return must(G.Max(p[0], 0)) }},
		"transpose and reshape": {shapes{{2, 3, 5}}, func(p G.Nodes) *G.Node {
			return must(G.Reshape(must(G.Transpose(must(G.Tanh(p[0])), 2, 0, 1)), []int{10, 3}))
		}},
		"a matrix and its transpose": {shapes{{4, 4}}, func(p G.Nodes) *G.Node {
			return must(G.Add(must(G.Transpose(must(G.Sin(p[0])))), p[0]))
		}},
		"slices":             {shapes{{4, 6}}, func(p G.Nodes) *G.Node { return must(G.Slice(p[0], G.S(1, 3), G.S(2, 5))) }},
		"every other column": {shapes{{4, 6}}, func(p G.Nodes) *G.Node { return must(G.Slice(p[0], nil, G.S(0, 6, 2))) }},
		"patches": {shapes{{2, 3, 4, 5}}, func(p G.Nodes) *G.Node {
			return must(G.Im2Col(p[0], []int{3, 4}, []int{1, 1}, []int{1, 2}, []int{1, 1}))
		}},
		"one row": {shapes{{4, 6}}, func(p G.Nodes) *G.Node { return must(G.Slice(p[0], G.S(2))) }},
		"powers": {shapes{{3, 5}}, func(p G.Nodes) *G.Node {
			return must(G.Add(must(G.Pow(must(G.Sub(p[0], number(0.7))), number(5))), must(G.Pow(p[0], number(-1.5)))))
		}},
		"rectify": {shapes{{3, 5}}, func(p G.Nodes) *G.Node { return must(G.Rectify(must(G.Sub(p[0], number(0.7))))) }},
		"steps": {pair, func(p G.Nodes) *G.Node {
			scaled := must(G.Mul(must(G.Sub(p[1], number(0.7))), number(5)))
			steps := G.Nodes{must(G.Sign(scaled)), must(G.Floor(scaled)), must(G.Square(must(G.Ceil(scaled)))), p[1]}
			for i, compare := range []func(a, b *G.Node, same bool) (*G.Node, error){G.Lt, G.Lte, G.Gt, G.Gte, G.Eq, G.Ne} {
				steps = append(steps, must(G.Mul(must(compare(steps[1], number(1), true)), number(float64(int(1)<<i)))))
			}
			return must(G.HadamardProd(p[0], must(G.ReduceAdd(steps))))
		}},
		"rewritten by gorgonia": {pair, func(p G.Nodes) *G.Node {
			return must(G.BinaryXent(must(G.Sigmoid(must(G.HadamardProd(p[0], p[1])))), p[1]))
		}},
		"many inputs": {slices.Repeat(shapes{{7}}, 13), func(p G.Nodes) *G.Node {
			sum := p[0]
			for _, term := range p[1:] {
				sum = must(G.Add(must(G.HadamardProd(must(G.Cos(sum)), term)), sum))
			}
			return sum
		}},
		"convolution": {shapes{{2, 3, 7, 6}, {4, 3, 3, 2}, {1, 4, 1, 1}}, func(p G.Nodes) *G.Node {
			return must(G.BroadcastAdd(must(G.Conv2d(p[0], p[1], []int{3, 2}, []int{1, 0}, []int{2, 1}, []int{1, 2})), p[2], nil, []byte{0, 2, 3}))
		}},
		"two convolutions": {shapes{{3, 2, 6, 7}, {3, 2, 2, 3}, {2, 3, 3, 3}}, func(p G.Nodes) *G.Node {
			first := must(G.Sin(must(G.Conv2d(p[0], p[1], []int{2, 3}, []int{0, 0}, []int{1, 1}, []int{1, 1}))))
			return must(G.Conv2d(first, p[2], []int{3, 3}, []int{1, 1}, []int{1, 1}, []int{1, 1}))
		}},
		"pooling": {shapes{{2, 3, 5, 6}}, func(p G.Nodes) *G.Node { return must(G.MaxPool2D(p[0], []int{2, 2}, []int{0, 0}, []int{2, 2})) }},
		"overlapping pooling": {shapes{{2, 2, 7, 6}}, func(p G.Nodes) *G.Node {
			return must(G.MaxPool2D(p[0], []int{5, 4}, []int{2, 1}, []int{1, 2}))
		}},
	}
	for name, f := range map[string]func(a, b *G.Node) (*G.Node, error){"sub": G.Sub, "div": G.HadamardDiv, "pow": G.Pow} {
		tests[name] = test{pair, func(p G.Nodes) *G.Node { return must(f(p[0], p[1])) }}
	}
	for name, f := range map[string]func(*G.Node) (*G.Node, error){
		"neg": G.Neg, "abs": G.Abs, "cube": G.Cube, "sqrt": G.Sqrt, "inverse": G.Inverse, "exp": G.Exp, "expm1": G.Expm1, "log": G.Log,
		"log1p": G.Log1p, "sigmoid": G.Sigmoid, "softplus": G.Softplus,
	} {
		tests[name] = test{pair[:1], func(p G.Nodes) *G.Node { return must(G.Add(must(f(p[0])), number(0.3))) }}
	}
	all := everyBackend(t)
	for name, c := range tests {
		t.Run(name, func(t *testing.T) { compare(t, all, weighted(c.e, c.shapes...), weighted(c.e, c.shapes...)) })
	}
}

// These are wrong on gorgonia's machine, so it gets them spelt out.
func TestFaultyOperationsAreLoweredRightly(t *testing.T) {
	large := func(p G.Nodes) *G.Node { return must(G.Mul(p[0], G.NewConstant(2000.0))) }
	logSoftmax := func(z *G.Node, axis int) *G.Node {
		shifted := must(G.BroadcastSub(z, must(G.Max(z, axis)), nil, []byte{byte(axis)}))
		return must(G.BroadcastSub(shifted, must(G.Log(must(G.Sum(must(G.Exp(shifted)), axis)))), nil, []byte{byte(axis)}))
	}
	planes := func(p G.Nodes, batch, channels int) *G.Node {
		return must(G.Reshape(p[0], []int{batch, channels, 2, 5}))
	}
	all := everyBackend(t)
	for name, c := range map[string][2]expression{
		"LogSoftMax":     {func(p G.Nodes) *G.Node { return must(G.LogSoftMax(large(p))) }, func(p G.Nodes) *G.Node { return logSoftmax(large(p), 1) }},
		"Log of SoftMax": {func(p G.Nodes) *G.Node { return must(G.Log(must(G.SoftMax(large(p))))) }, func(p G.Nodes) *G.Node { return logSoftmax(large(p), 1) }},
		"SoftMax down":   {func(p G.Nodes) *G.Node { return must(G.SoftMax(p[0], 0)) }, func(p G.Nodes) *G.Node { return must(G.Exp(logSoftmax(p[0], 0))) }},
		"OuterProd": {
			func(p G.Nodes) *G.Node { return must(G.OuterProd(must(G.Sum(p[0], 1)), must(G.Sum(p[0], 0)))) },
			func(p G.Nodes) *G.Node {
				return must(G.Mul(p[0], must(G.Mul(G.NewConstant(tensor.Ones(tensor.Float64, 5, 4)), p[0]))))
			},
		},
		"Log2": {func(p G.Nodes) *G.Node { return must(G.Log2(p[0])) }, func(p G.Nodes) *G.Node { return must(G.Div(must(G.Log(p[0])), G.NewConstant(math.Ln2))) }},
		"a function of a transpose": {
			func(p G.Nodes) *G.Node { return must(G.Reshape(must(G.Tanh(must(G.Transpose(p[0])))), []int{10, 2})) },
			func(p G.Nodes) *G.Node { return must(G.Reshape(must(G.Transpose(must(G.Tanh(p[0])))), []int{10, 2})) },
		},
		"AveragePool2D": {
			func(p G.Nodes) *G.Node {
				return must(G.Ravel(must(G.AveragePool2D(planes(p, 1, 2), []int{2, 3}, []int{1, 0}, []int{1, 2}))))
			},
			func(p G.Nodes) *G.Node {
				ones := G.NodeFromAny(p[0].Graph(), tensor.Ones(tensor.Float64, 1, 1, 2, 3), G.WithName("ones"))
				sums := must(G.Conv2d(planes(p, 2, 1), ones, []int{2, 3}, []int{1, 0}, []int{1, 2}, []int{1, 1}))
				return must(G.Div(must(G.Ravel(sums)), G.NewConstant(6.0)))
			},
		},
		"GlobalAveragePool2D": {
			func(p G.Nodes) *G.Node { return must(G.Ravel(must(G.GlobalAveragePool2D(planes(p, 1, 2))))) },
			func(p G.Nodes) *G.Node { return must(G.Mean(must(G.Reshape(p[0], []int{2, 10})), 1)) },
		},
		"InverseSqrt": {func(p G.Nodes) *G.Node { return must(G.InverseSqrt(p[0])) }, func(p G.Nodes) *G.Node { return must(G.Inverse(must(G.Sqrt(p[0])))) }},
	} {
		t.Run(name, func(t *testing.T) { compare(t, all, weighted(c[0], []int{4, 5}), weighted(c[1], []int{4, 5})) })
	}
}

// doubled has an operation that is not lowered.
func doubled(n *G.Node) *G.Node { return must(G.Concat(0, n, must(G.Neg(n)))) }

func TestNotesNameWhatMatters(t *testing.T) {
	for want, e := range map[string]expression{
		"host, on gorgonia's own machine, because it has the operation concatOp (Concat(axis=0))]": func(p G.Nodes) *G.Node { return doubled(p[0]) },
		"host, on gorgonia's own machine, because it has the operation BatchedMatMul": func(p G.Nodes) *G.Node {
			return must(G.BatchedMatMul(must(G.Reshape(p[0], []int{2, 3, 2})), must(G.Reshape(p[0], []int{2, 2, 3}))))
		},
		"host, on gorgonia's own machine, because it has the operation concatOp (Concat(axis=0)) the loss has kinks": func(p G.Nodes) *G.Node {
			return doubled(must(G.Rectify(p[0])))
		},
		"kinks": func(p G.Nodes) *G.Node { return must(G.Rectify(p[0])) },
		"[]":    func(p G.Nodes) *G.Node { return must(G.SoftMax(p[0])) },
	} {
		in, err := graph.Instance(weighted(e, []int{3, 4}))
		if err != nil || !strings.Contains(fmt.Sprint(in.Notes), want) || in.OnHost != strings.Contains(want, "host") {
			t.Errorf("got %+v, %v; want a note with %q", in, err, want)
		}
	}
}
