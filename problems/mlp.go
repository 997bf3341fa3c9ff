package problems

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems/internal/network"
)

const defaultHidden = "20x10x5"

func init() {
	Register(Problem{
		Name:    "mlp",
		Summary: "a fully connected image classifier: its mean cross-entropy, from Glorot's random start",
		Source:  "Y. Carmon, J. Duchi, O. Hinder and A. Sidford, \"Convex Until Proven Guilty\", ICML 2017",
		Options: []Option{
			{Name: "hidden", Takes: "text", Default: defaultHidden + "; given n, the two equal layers that come nearest", Help: "the widths of the hidden layers joined by x, or none"},
			{Name: "activation", Takes: "tanh|sigmoid", Default: "tanh", Help: "the function of the hidden units"},
			{Name: "input", Takes: "pixels|components", Default: "pixels", Help: "pixels/255, or the ten leading principal components, standardised"},
			{Name: "rows", Takes: "count", Default: "all the data's; without data, 256", Help: "the number of images, from the first"},
			{Name: "pixels", Takes: "count", Default: "784", Help: "without data, the number of pixels in an image"},
			{Name: "engine", Takes: "native|gorgonia", Default: "native", Help: "tuned kernels on the backend, or automatic differentiation on the host"},
		},
		ReadsData: true,
		Load:      loadMLP,
	})
}

func loadMLP(request Request) (*Instance, error) {
	images, err := findImages(request)
	if err != nil {
		return nil, err
	}
	shape, err := chooseShape(request, images.features, images.classes)
	if err != nil {
		return nil, err
	}
	in := &Instance{N: shape.Parameters(), Terms: images.rows, Files: images.files, DataRead: images.read, Synthetic: request.Data == "", HostBytes: images.bytes}
	onHost, onCard := network.Bytes(shape, images.rows, images.pixels)
	in.Bytes = onHost
	in.CopiedBytes = max(0, onCard-onHost) + 8*int64(images.rows)*int64(network.Stride(images.features, images.pixels)+1)
	objective := nativeNetwork
	if request.Options.Text("engine", "native") != "native" {
		if network.Gorgonia == nil {
			return nil, errors.New(`engine=gorgonia is not in this program; import _ "example.com/saddlebench/problems/graph"`)
		}
		objective, in.OnHost = gorgoniaNetwork, true
		in.HostBytes += network.Gorgonia.Bytes(shape, images.rows)
	}
	in.Bind = func(b *backends.Backend) (*Objective, error) {
		samples, err := images.fetch()
		if err != nil {
			return nil, err
		}
		o := objective(b, shape, samples)
		o.Start = func(x *backends.Vector, random *backends.Random) { shape.Start(b, x, random) }
		return o, nil
	}
	return in, nil
}

func nativeNetwork(b *backends.Backend, shape network.Shape, samples *network.Samples) *Objective {
	e := network.New(b, shape, samples)
	return &Objective{
		Value: func(x *backends.Vector) float64 {
			f, _ := e.All(x, nil)
			return f
		},
		Gradient: e.All,
		Hessian:  e.Hessian,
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

// These limits keep every count and size far from overflow.
const mostUnits, mostLayers = 1 << 22, 1000

func chooseShape(request Request, features, classes int) (network.Shape, error) {
	activation := request.Options.Text("activation", "tanh")
	shapeOf := func(hidden ...int) network.Shape {
		return network.Shape{Widths: slices.Concat([]int{features}, hidden, []int{classes}), Activation: activation}
	}
	usual, _ := parseWidths(defaultHidden)
	text := defaultHidden
	if n := request.N; n != 0 && n != shapeOf(usual...).Parameters() {
		size := func(width int) int { return shapeOf(width, width).Parameters() }
		width := 1 + sort.Search(mostUnits-1, func(i int) bool { return size(i+1) >= n })
		if width > 1 && n-size(width-1) < size(width)-n {
			width--
		}
		text = fmt.Sprintf("%dx%[1]d", width)
	}
	given := request.Options.Has("hidden")
	text = request.Options.Text("hidden", text)
	hidden, err := parseWidths(text)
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

func parseWidths(text string) (widths []int, err error) {
	if text == "none" {
		return nil, nil
	}
	for part := range strings.SplitSeq(text, "x") {
		width, err := strconv.Atoi(part)
		if widths = append(widths, width); err != nil || width < 1 || width > mostUnits || len(widths) > mostLayers {
			return nil, fmt.Errorf("option hidden=%s: want none, or up to %d widths from 1 to %d joined by x, such as %s",
				text, mostLayers, mostUnits, defaultHidden)
		}
	}
	return widths, nil
}
