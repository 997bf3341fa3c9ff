package problems

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems/internal/images"
	"example.com/saddlebench/problems/internal/network"
	"example.com/saddlebench/problems/internal/tensors"
)

const defaultHidden = "20x10x5"

func init() {
	Register(Problem{
		Name:    "mlp",
		Summary: "a fully connected image classifier: its mean cross-entropy, from Glorot's random start",
		Source:  "Y. Carmon, J. Duchi, O. Hinder and A. Sidford, \"Convex Until Proven Guilty\", ICML 2017",
		Options: slices.Concat([]Option{
			{Name: "hidden", Takes: "text", Default: defaultHidden + "; given n, the two equal layers that come nearest", Help: "the widths of the hidden layers joined by x, or none"},
			network.Activation("tanh"),
			{Name: "input", Takes: "pixels|components", Default: "pixels", Help: "pixels/255, or the ten leading principal components, standardised"},
			{Name: "engine", Takes: "native|graph|gorgonia", Default: "native", Help: "tuned kernels, a gorgonia graph lowered to the backend, or that graph on gorgonia's own machine on the host"},
		}, network.Options, images.Options),
		ReadsData: true,
		Load:      loadMLP,
	})
}

func loadMLP(request Request) (*Instance, error) {
	source, err := images.Find(images.Request{
		Options: request.Options, Data: request.Data, Random: request.Random, Components: request.Options.Text("input", "pixels") == "components",
		Cached: func(key any, build func() (any, error)) (any, error) { return Cached(request.Cache, key, build) },
	})
	if err != nil {
		return nil, err
	}
	shape, err := chooseShape(request, source.Features, source.Classes)
	if err != nil {
		return nil, err
	}
	in := &Instance{N: shape.Parameters(), Terms: source.Rows, Files: source.Files, DataRead: source.Read, Synthetic: request.Data == "", HostBytes: source.Bytes}
	if shape.Activation == "relu" && len(shape.Widths) > 2 {
		in.Notes = []string{network.KinkNote}
	}
	engineName := request.Options.Text("engine", "native")
	objective, err := chooseEngine(in, engineName, shape, source)
	if err != nil {
		return nil, err
	}
	narrow := request.Options.Text("precision", "float64") == "float32"
	if narrow && in.OnHost {
		return nil, errors.New("engine=gorgonia has no precision=float32")
	}
	if narrow {
		describeFloat32(in, engineName, source)
	}
	decay := request.Options.Float("decay", 0)
	in.Bind = func(b *backends.Backend) (*Objective, error) {
		train, test, err := source.Fetch()
		if err != nil {
			return nil, err
		}
		o := objective(b, shape, train)
		o.Start = func(x *backends.Vector, random *backends.Random) { shape.Start(b, x, random) }
		if test != nil {
			o.Test = func(x *backends.Vector) map[string]float64 { return network.Test(b, shape, test, x) }
		}
		if narrow {
			o.UseFloat64(false)
		} else {
			o.UseFloat64 = nil
		}
		o.AddDecay(b, decay)
		return o, nil
	}
	return in, nil
}

// describeFloat32 adds the note and the memory of precision=float32. The samples are kept in both
// precisions, and the harness compares the two gradients.
func describeFloat32(in *Instance, engineName string, source *images.Source) {
	rounded := 0 // values for each sample
	if !source.Pixels {
		rounded += source.Features
	}
	if engineName == "graph" {
		rounded += source.Classes
	}
	in.Notes = append(in.Notes, network.Float32Note)
	in.Bytes += 4*int64(source.Rows)*int64(rounded) + 8*int64(in.N)
	in.CopiedBytes += network.NarrowBytes(in.N)
}

// engine makes the objective of a network.
type engine func(b *backends.Backend, shape network.Shape, samples *network.Samples) *Objective

// chooseEngine also tells the instance what the engine needs.
func chooseEngine(in *Instance, name string, shape network.Shape, source *images.Source) (engine, error) {
	if name != "native" && network.Gorgonia == nil {
		return nil, fmt.Errorf(`engine=%s is not in this program; import _ "example.com/saddlebench/problems/graph"`, name)
	}
	stride := network.Stride(source.Features, source.Pixels)
	if source.TestRows > 0 {
		in.Bytes, in.CopiedBytes = network.Bytes(shape, source.TestRows, source.Pixels)
		in.CopiedBytes = max(0, in.CopiedBytes-in.Bytes) + 8*int64(source.TestRows)*int64(stride+1)
	}
	onHost, onCard := network.Bytes(shape, source.Rows, source.Pixels)
	onCard += 8 * int64(source.Rows) * int64(stride+1)
	chosen := nativeNetwork
	switch name {
	case "gorgonia":
		chosen, in.OnHost = gorgoniaNetwork, true
		in.HostBytes += network.Gorgonia.Bytes(shape, source.Rows)
	case "graph":
		model, err := network.Gorgonia.Lower(shape, source.Pixels)
		if err != nil {
			return nil, err
		}
		onHost, onCard = model.Bytes(source.Rows, stride+source.Classes)
		in.HostBytes += 8 * int64(source.Rows) * int64(source.Classes)
		chosen = func(b *backends.Backend, _ network.Shape, samples *network.Samples) *Objective {
			e := tensors.New(b, model, samples.Table(source.Classes))
			o := fromEvaluator(e)
			o.Close, o.UseClock = e.Close, e.Clock.Use
			return o
		}
	}
	in.Bytes, in.CopiedBytes = in.Bytes+onHost, in.CopiedBytes+max(0, onCard-onHost)
	return chosen, nil
}

// evaluator is what the native engine and a lowered graph have in common.
type evaluator interface {
	All(x, g *backends.Vector) (f, squaredNorm float64)
	Some(size int, random backends.Random, x, g *backends.Vector) (f, squaredNorm float64)
	Hessian(x, v, out *backends.Vector, keep float64)
	UseFloat64(on bool)
}

func nativeNetwork(b *backends.Backend, shape network.Shape, samples *network.Samples) *Objective {
	return fromEvaluator(network.New(b, shape, samples))
}

func fromEvaluator(e evaluator) *Objective {
	return &Objective{
		Value: func(x *backends.Vector) float64 {
			f, _ := e.All(x, nil)
			return f
		},
		Gradient:   e.All,
		Hessian:    e.Hessian,
		UseFloat64: e.UseFloat64,
		Batch: func(batch Batch, x, g *backends.Vector) (f, squaredNorm float64) {
			return e.Some(batch.Size, batch.Random, x, g)
		},
	}
}

// gorgoniaNetwork takes Hessian products from the native engine, whose function is the same.
func gorgoniaNetwork(b *backends.Backend, shape network.Shape, samples *network.Samples) *Objective {
	evaluate := network.Gorgonia.New(b, shape, samples)
	var rows []int
	o := OnHost(b, shape.Parameters(), func(x, g []float64) float64 { return evaluate(rows, x, g) })
	o.Hessian = network.New(b, shape, samples).Hessian
	value, gradient := o.Value, o.Gradient
	o.Batch = func(batch Batch, x, g *backends.Vector) (f, squaredNorm float64) {
		rows = batch.Indices(rows, len(samples.Labels))
		defer func() { rows = rows[:0] }()
		if g == nil {
			return value(x), 0
		}
		return gradient(x, g)
	}
	return o
}

// chooseShape reads the option hidden. Without it, n picks two equal layers, unless it is the default network's own.
func chooseShape(request Request, features, classes int) (network.Shape, error) {
	activation := request.Options.Text("activation", "tanh")
	shapeOf := func(hidden ...int) network.Shape {
		return network.Shape{Widths: slices.Concat([]int{features}, hidden, []int{classes}), Activation: activation}
	}
	usual, _ := network.ParseWidths("hidden", defaultHidden)
	text := defaultHidden
	if n := request.N; n != 0 && n != shapeOf(usual...).Parameters() {
		size := func(width int) int { return shapeOf(width, width).Parameters() }
		width := 1 + sort.Search(network.MostUnits-1, func(i int) bool { return size(i+1) >= n })
		if width > 1 && n-size(width-1) < size(width)-n {
			width--
		}
		text = fmt.Sprintf("%dx%[1]d", width)
	}
	given := request.Options.Has("hidden")
	text = request.Options.Text("hidden", text)
	hidden, err := network.ParseWidths("hidden", text)
	if err != nil {
		return network.Shape{}, err
	}
	shape := shapeOf(hidden...)
	if given && request.N != 0 && request.N != shape.Parameters() {
		return shape, fmt.Errorf("n is %d, but hidden=%s has %d parameters with %d inputs and %d classes; give only one of the two",
			request.N, text, shape.Parameters(), features, classes)
	}
	return shape, nil
}
