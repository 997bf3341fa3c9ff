package graph_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/graph"
)

// autoencoder squeezes points of a ring in eight dimensions through two units.
func autoencoder(g *gorgonia.ExprGraph) (loss *gorgonia.Node, parameters gorgonia.Nodes, err error) {
	const points, dimensions, code = 64, 8, 2
	ring := make([]float64, points*dimensions)
	for i := range ring {
		ring[i] = math.Sin(2*math.Pi*float64(i/dimensions)/points + float64(i%dimensions))
	}
	data := gorgonia.NodeFromAny(g, tensor.New(tensor.WithShape(points, dimensions), tensor.WithBacking(ring)), gorgonia.WithName("data"))
	encoder := gorgonia.NewMatrix(g, gorgonia.Float64, gorgonia.WithShape(dimensions, code), gorgonia.WithName("encoder"))
	decoder := gorgonia.NewMatrix(g, gorgonia.Float64, gorgonia.WithShape(code, dimensions), gorgonia.WithName("decoder"))

	must := gorgonia.Must
	decoded := must(gorgonia.Mul(must(gorgonia.Tanh(must(gorgonia.Mul(data, encoder)))), decoder))
	loss, err = gorgonia.Mean(must(gorgonia.Square(must(gorgonia.Sub(decoded, data)))))
	return loss, gorgonia.Nodes{encoder, decoder}, err
}

func init() {
	problems.Register(problems.Problem{
		Name:    "autoencoder",
		Summary: "the mean squared error of a small autoencoder",
		Load:    func(problems.Request) (*problems.Instance, error) { return graph.Instance(autoencoder) },
	})
}

func ExampleInstance() {
	var solver bench.Solver
	defer solver.Close()
	task := bench.Task{Problem: "autoencoder", Method: "gd:eta=1", Seed: 1}
	task.Limits.Target = new(0.01)
	result, err := solver.Solve(context.Background(), task)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(result.Record.N, "parameters, status", result.Record.Status, "on the host:", result.Record.OnHost)
	// Output: 32 parameters, status target on the host: false
}
