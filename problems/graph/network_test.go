package graph_test

import (
	"math"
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

func regression(reduce func(*G.Node, ...int) (*G.Node, error)) func(*G.ExprGraph, *G.Node, *G.Node) (graph.Outputs, error) {
	return func(g *G.ExprGraph, inputs, targets *G.Node) (graph.Outputs, error) {
		w := G.NewMatrix(g, G.Float64, G.WithShape(5, 20), G.WithName("w"))
		scores := must(G.Tanh(must(G.Mul(inputs, w))))
		loss := must(G.Add(must(reduce(must(G.Square(must(G.Sub(scores, targets)))))), must(G.Sum(must(G.Cos(w))))))
		return graph.Outputs{Loss: loss, Parameters: G.Nodes{w}, Scores: scores}, nil
	}
}

func logistic(scored bool) func(*G.ExprGraph, *G.Node, *G.Node) (graph.Outputs, error) {
	return func(g *G.ExprGraph, inputs, targets *G.Node) (graph.Outputs, error) {
		w, bias := G.NewVector(g, G.Float64, G.WithShape(5), G.WithName("w")), G.NewScalar(g, G.Float64, G.WithName("bias"))
		chances := must(G.Sigmoid(must(G.Add(must(G.Mul(inputs, w)), bias))))
		out := graph.Outputs{Loss: must(G.Mean(must(G.BinaryXent(chances, targets)))), Parameters: G.Nodes{w, bias}}
		if scored {
			out.Scores = chances
		}
		return out, nil
	}
}

// Gorgonia rewrites this graph as it is built. The odd sizes put float32 blocks between whole values.
func TestLoweredLogisticRegressionHasItsClosedForm(t *testing.T) {
	const rows = 259
	inputs, targets, point := waves(rows, 5), waves(rows), waves(6).Float64s()
	data, err := graph.Tensors(graph.Set{Inputs: inputs, Targets: targets}, graph.Set{})
	if err != nil {
		t.Fatal(err)
	}
	closedForm := func(samples []int) []float64 {
		sums := make([]float64, 7)
		for _, i := range samples {
			row, y := append(slices.Clone(inputs.Float64s()[5*i:][:5]), 1), targets.Float64s()[i]
			chance := 1 / (1 + math.Exp(-floats.Dot(row, point)))
			floats.AddScaled(sums[:6], (chance-y)/float64(len(samples)), row)
			sums[6] -= (y*math.Log(chance) + (1-y)*math.Log(1-chance)) / float64(len(samples))
		}
		return sums
	}
	all := make([]int, rows)
	for i := range all {
		all[i] = i
	}
	for _, b := range everyBackend(t) {
		for inFloat32, tolerance := range map[bool]float64{false: 1e-13, true: 1e-6} {
			in, err := graph.Network{Build: logistic(false), Data: data, Float32: inFloat32}.Instance()
			if err != nil {
				t.Fatal(err)
			}
			o, x, g := bound(t, b, in), b.From(point), b.New(6)
			f, _ := o.Gradient(x, g)
			if got := append(b.Values(g), f); !near(got, closedForm(all), tolerance) || near(got, closedForm(all), 1e-13) == inFloat32 {
				t.Errorf("%s, float32 %v: got %v, want %v", b.Name(), inFloat32, got, closedForm(all))
			}
			for _, size := range []int{1, 3, 257} {
				batch := problems.Batch{Size: size, Random: backends.NewRandom(2, 2)}
				f, _ := o.Batch(batch, x, g)
				if got, want := append(b.Values(g), f), closedForm(batch.Indices(nil, rows)); !near(got, want, tolerance) {
					t.Errorf("%s, float32 %v, %d samples: got %v, want %v", b.Name(), inFloat32, size, got, want)
				}
			}
		}
	}
}

func TestNetworkMatchesGorgoniaOnBatchesAndTheTestSet(t *testing.T) {
	data, err := graph.Tensors(graph.Set{Inputs: waves(513, 5), Targets: waves(513, 20)}, graph.Set{Inputs: waves(30, 5), Targets: waves(30, 20)})
	if err != nil {
		t.Fatal(err)
	}
	results := func(b *backends.Backend, onHost bool) (all []float64) {
		in, err := graph.Network{Build: regression(G.Mean), Data: data, Decay: 0.1}.Instance()
		if err != nil || in.OnHost != onHost || in.Terms != 513 {
			t.Fatalf("loaded as %+v, %v", in, err)
		}
		o, x, g := bound(t, b, in), b.New(in.N), b.New(in.N)
		o.Start(x, new(backends.NewRandom(1, 1)))
		f, squared := o.Gradient(x, g)
		all = append(b.Values(g), f, squared, o.Test(x)["loss"], 100*o.Test(x)["accuracy"])
		for _, size := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 300, 1100} { // more sizes than are kept
			batch := problems.Batch{Size: size, Random: backends.NewRandom(4, 4)}
			f, squared := o.Batch(batch, x, g)
			value, _ := o.Batch(batch, x, nil)
			all = append(append(all, f, squared, value), b.Values(g)...)
		}
		return all
	}
	all := everyBackend(t)
	var want []float64
	graph.OnGorgonia(func() { want = results(all[0], true) })
	for _, b := range all {
		if !near(results(b, false), want, 1e-13) {
			t.Errorf("%s disagrees with gorgonia", b.Name())
		}
	}
}

func TestBadNetworksAreRefused(t *testing.T) {
	good := graph.Set{Inputs: waves(9, 5), Targets: waves(9, 20)}
	for want, c := range map[string]struct {
		train, test graph.Set
		network     graph.Network
	}{
		"not a mean":             {train: good, network: graph.Network{Build: regression(G.Sum)}},
		"needs Build":            {train: good},
		"decay":                  {train: good, network: graph.Network{Build: regression(G.Mean), Decay: math.NaN()}},
		"has no inputs":          {},
		"9 inputs and 8 targets": {train: graph.Set{Inputs: waves(9, 5), Targets: waves(8, 20)}},
		"tensors of float64":     {train: graph.Set{Inputs: tensor.Ones(tensor.Float32, 3, 3)}},
		"two or more classes":    {train: graph.Set{Inputs: waves(9, 5), Targets: waves(9)}, network: graph.Network{Build: logistic(true)}},
		"separate samples": {train: graph.Set{Inputs: waves(9, 5), Targets: waves(9)}, network: graph.Network{
			Build: func(g *G.ExprGraph, inputs, targets *G.Node) (graph.Outputs, error) {
				return logistic(false)(g, must(G.BroadcastSub(inputs, must(G.Mean(inputs, 0)), nil, []byte{0})), targets)
			},
		}},
		"built for 3 samples": {train: good, network: graph.Network{
			Build: func(g *G.ExprGraph, inputs, targets *G.Node) (graph.Outputs, error) {
				return regression(G.Mean)(g, must(G.Reshape(inputs, []int{2, 5})), targets)
			},
		}},
		"a test sample": {train: good, test: graph.Set{Inputs: waves(9, 5)}},
	} {
		var err error
		var in *problems.Instance
		if c.network.Data, err = graph.Tensors(c.train, c.test); err == nil {
			in, err = c.network.Instance()
		}
		if err == nil {
			_, err = in.Bind(openCPU(t))
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want an error with %q", err, want)
		}
	}
}
