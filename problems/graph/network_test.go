package graph_test

import (
	"math"
	"strings"
	"testing"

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
		"a test sample":          {train: good, test: graph.Set{Inputs: waves(9, 5)}},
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
