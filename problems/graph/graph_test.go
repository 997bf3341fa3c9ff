package graph_test

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/graph"
)

var must = gorgonia.Must

func openCPU(t *testing.T) *backends.Backend {
	b, err := backends.Open("cpu", backends.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b
}

func bindGraph(b *backends.Backend, build graph.Builder) (*problems.Objective, error) {
	in, err := graph.Instance(build)
	if err != nil {
		return nil, err
	}
	return in.Bind(b)
}

func matrix(g *gorgonia.ExprGraph, options ...gorgonia.NodeConsOpt) *gorgonia.Node {
	return gorgonia.NewMatrix(g, gorgonia.Float64, slices.Insert(options, 0, gorgonia.WithShape(3, 3))...)
}

func TestParametersOfEveryRank(t *testing.T) {
	b := openCPU(t)
	o, err := bindGraph(b, func(g *gorgonia.ExprGraph) (*gorgonia.Node, gorgonia.Nodes, error) {
		s := gorgonia.NewScalar(g, gorgonia.Float64, gorgonia.WithName("s"), gorgonia.WithValue(2.0))
		v := gorgonia.NewVector(g, gorgonia.Float64, gorgonia.WithName("v"), gorgonia.WithShape(3))
		w := matrix(g, gorgonia.WithName("w"))
		return must(gorgonia.Mul(s, must(gorgonia.Sum(must(gorgonia.Square(must(gorgonia.Mul(w, v)))))))), gorgonia.Nodes{s, v, w}, nil
	})
	if err != nil {
		t.Fatal(err)
	}
	x, g := b.New(13), b.New(13)
	o.Start(x, new(backends.NewRandom(1, 1)))
	if start := x.Host(); !slices.Equal(start[:4], []float64{2, 0, 0, 0}) || slices.Contains(start[4:], 0) || floats.Norm(start[4:], math.Inf(1)) > 1 {
		t.Errorf("the start is %v", start)
	}
	point := []float64{3, 1, 2, 3, 1, 0, 0, 0, 0, 1, 0, 2, 0} // w v = (1, 3, 4)
	want := []float64{26, 6, 48, 18, 6, 12, 18, 18, 36, 54, 24, 48, 72}
	for range 3 {
		x = b.From(point)
		if f, _ := o.Gradient(x, g); f != 78 || o.Value(x) != 78 || !slices.Equal(g.Host(), want) || !slices.Equal(x.Host(), point) {
			t.Errorf("f = %v with the gradient %v at %v", f, g.Host(), x.Host())
		}
	}
}

func TestBadGraphsAreRefused(t *testing.T) {
	of := func(loss func(w *gorgonia.Node) *gorgonia.Node, options ...gorgonia.NodeConsOpt) graph.Builder {
		return func(g *gorgonia.ExprGraph) (*gorgonia.Node, gorgonia.Nodes, error) {
			w := matrix(g, append(options, gorgonia.WithName("w"))...)
			return loss(w), gorgonia.Nodes{w}, nil
		}
	}
	sum := func(n *gorgonia.Node, err error) *gorgonia.Node { return must(gorgonia.Sum(must(n, err))) }
	squares := func(w *gorgonia.Node) *gorgonia.Node { return sum(gorgonia.Square(w)) }
	for want, build := range map[string]graph.Builder{
		"SoftMax and":    of(func(w *gorgonia.Node) *gorgonia.Node { return sum(gorgonia.SoftMax(doubled(w))) }),
		"and LogSoftMax": of(func(w *gorgonia.Node) *gorgonia.Node { return sum(gorgonia.LogSoftMax(doubled(w))) }),
		"InverseSqrt":    of(func(w *gorgonia.Node) *gorgonia.Node { return sum(gorgonia.InverseSqrt(doubled(w))) }),
		"LogSumExp":      of(func(w *gorgonia.Node) *gorgonia.Node { return must(gorgonia.LogSumExp(must(gorgonia.Sum(w, 0)), 0)) }),
		"float64 scalar": of(func(w *gorgonia.Node) *gorgonia.Node { return w }),
		"not a node":     of(func(*gorgonia.Node) *gorgonia.Node { return nil }),
		"does not depend": of(func(w *gorgonia.Node) *gorgonia.Node {
			return squares(matrix(w.Graph(), gorgonia.WithName("other")))
		}),
		"data is no parameter": of(func(w *gorgonia.Node) *gorgonia.Node {
			return sum(gorgonia.Mul(w, matrix(w.Graph(), gorgonia.WithName("data"))))
		}),
		"shape": of(func(w *gorgonia.Node) *gorgonia.Node {
			return sum(gorgonia.Mul(w, gorgonia.NewConstant(tensor.Ones(tensor.Float64, 4, 4))))
		}),
		"random initialisers": of(squares, gorgonia.WithInit(gorgonia.GlorotU(1))),
		"draw anew":           of(func(w *gorgonia.Node) *gorgonia.Node { return sum(gorgonia.Dropout(w, 0.5)) }),
		"no parameters differ": of(func(w *gorgonia.Node) *gorgonia.Node {
			return sum(gorgonia.Mul(w, matrix(w.Graph(), gorgonia.WithName("data"), gorgonia.WithInit(gorgonia.GlorotU(1)))))
		}),
		"is no mean": of(func(w *gorgonia.Node) *gorgonia.Node {
			return sum(gorgonia.GlobalAveragePool2D(must(gorgonia.Reshape(doubled(w), []int{1, 2, 3, 3}))))
		}),
		"a name of its own": func(g *gorgonia.ExprGraph) (*gorgonia.Node, gorgonia.Nodes, error) {
			v, w := matrix(g), matrix(g)
			return sum(gorgonia.Mul(v, w)), gorgonia.Nodes{v, w}, nil
		},
	} {
		if _, err := bindGraph(openCPU(t), build); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want an error with %q", err, want)
		}
	}
}

// networkResults returns what mlp computes at a normal point, whole and in batches.
func networkResults(t *testing.T, b *backends.Backend, spec string, deviation float64) []float64 {
	parsed, _ := option.Parse(spec)
	mlp, _ := problems.Find("mlp")
	options, _ := option.Check(mlp.Options, parsed.Options)
	in, err := mlp.Load(problems.Request{Options: options})
	if err != nil || in.OnHost != strings.Contains(spec, "gorgonia") {
		t.Errorf("%s: loaded as %+v, %v", spec, in, err)
		return nil
	}
	o, _ := in.Bind(b)
	x, g := b.New(in.N), b.New(in.N)
	b.Normal(x, deviation, new(backends.NewRandom(3, 3)))
	var results []float64
	for _, size := range []int{1, 7, 600} {
		batch := problems.Batch{Size: size, Random: backends.NewRandom(4, 4)}
		f, _ := o.Batch(batch, x, g)
		value, _ := o.Batch(batch, x, nil)
		results = append(append(results, f, value), g.Host()...)
	}
	f, _ := o.Gradient(x, g)
	return slices.Concat(results, g.Host(), []float64{f, o.Value(x)})
}

func TestEnginesAgree(t *testing.T) {
	b := openCPU(t)
	for _, c := range []struct {
		options            string
		deviation, minLoss float64
	}{
		{"rows=513", 0.1, 2}, {"pixels=9,activation=sigmoid,hidden=70x3", 5, 2}, {"pixels=30,input=components", 1, 2},
		{"pixels=9,hidden=none,rows=1", 0, 2}, {"pixels=9,hidden=1", 1, 2}, {"pixels=1,hidden=4x1x1x3", 1, 2},
		{"pixels=9,activation=relu,decay=0.5", 1, 2}, {"pixels=9,activation=softplus", 0.3, 2}, {"pixels=9,hidden=none", 600, 1000}, {"pixels=9,hidden=8x6", 300, 1000},
	} {
		native := networkResults(t, b, "mlp:"+c.options, c.deviation)
		for _, engine := range []string{"gorgonia", "graph"} {
			automatic := networkResults(t, b, "mlp:engine="+engine+","+c.options, c.deviation)
			if f := native[len(native)-1]; !floats.EqualApprox(native, automatic, 1e-10) || !(f > c.minLoss) || math.IsInf(f, 0) {
				t.Errorf("%s: %s is %g away, at a loss of %v", c.options, engine, floats.Distance(native, automatic, math.Inf(1)), f)
			}
		}
	}
}

func TestGraphsSideBySideGiveTheSameBits(t *testing.T) {
	const spec = "mlp:engine=gorgonia,pixels=100,hidden=40"
	want := networkResults(t, openCPU(t), spec, 0.1)
	var group sync.WaitGroup
	for range 3 {
		b := openCPU(t)
		group.Go(func() {
			if !slices.Equal(networkResults(t, b, spec, 0.1), want) {
				t.Error("the results differ")
			}
		})
	}
	group.Wait()
}
