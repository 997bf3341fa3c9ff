// Package network evaluates a fully connected classifier: its mean cross-entropy on a set of
// samples, the gradient of that by back-propagation, and Hessian products, on any backend.
package network

import (
	"math"
	"slices"
	"unsafe"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
)

// Shape describes a network. Its parameters are, layer by layer, the weights (inputs x outputs,
// by rows) and then the biases.
type Shape struct {
	// Widths are those of the input, of each hidden layer and of the output.
	Widths []int
	// Activation is "tanh", "sigmoid", "relu" or "softplus", and follows each hidden layer.
	Activation string
}

// Layer is one affine map, and the places of its parameters.
type Layer struct{ In, Out, Weights, Biases int }

// Layers returns the layers from the input on.
func (s Shape) Layers() []Layer {
	layers, at := make([]Layer, len(s.Widths)-1), 0
	for i := range layers {
		in, out := s.Widths[i], s.Widths[i+1]
		layers[i] = Layer{In: in, Out: out, Weights: at, Biases: at + in*out}
		at += (in + 1) * out
	}
	return layers
}

// Classes returns the number of outputs.
func (s Shape) Classes() int { return s.Widths[len(s.Widths)-1] }

// Parameters returns the number of weights and biases.
func (s Shape) Parameters() int {
	last := s.Layers()[len(s.Widths)-2]
	return last.Biases + last.Out
}

// Start sets x to Glorot's start: zero biases, and weights uniform within sqrt(6/(in+out)) of zero.
func (s Shape) Start(b *backends.Backend, x *backends.Vector, random *backends.Random) {
	for _, layer := range s.Layers() {
		weights, limit := x.Slice(layer.Weights, layer.Biases), math.Sqrt(6/float64(layer.In+layer.Out))
		b.Generate(&weights, func(int) float64 { return 2 * limit * (random.Uniform() - 0.5) })
	}
}

// Samples are labelled inputs.
type Samples struct {
	Features int
	// Inputs has a row for each label: the features, or if Pixels is set, as many bytes, where p
	// stands for p/255, padded to whole values.
	Inputs []float64
	Pixels bool
	Labels []float64
}

// FromPixels returns a copy of images, which have that many pixels each, as samples.
func FromPixels(pixels []byte, size int, labels []byte) *Samples {
	s := &Samples{Features: size, Pixels: true, Labels: make([]float64, len(labels))}
	s.Inputs = make([]float64, len(labels)*s.stride())
	for i, label := range labels {
		copy(s.image(i), pixels[i*size:])
		s.Labels[i] = float64(label)
	}
	return s
}

// stride returns the number of values in a row of Inputs.
func (s *Samples) stride() int { return Stride(s.Features, s.Pixels) }

// Stride returns the number of values that hold one sample's input.
func Stride(features int, pixels bool) int {
	if pixels {
		return device.PixelValues(features)
	}
	return features
}

func (s *Samples) image(i int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&s.Inputs[i*s.stride()])), s.Features)
}

// Row stores the features of sample i in dst.
func (s *Samples) Row(dst []float64, i int) {
	if !s.Pixels {
		copy(dst, s.Inputs[i*s.Features:][:s.Features])
		return
	}
	for j, pixel := range s.image(i) {
		dst[j] = float64(pixel) / 255
	}
}

// units returns the number of values that one sample takes in a pass: those of every layer, and
// two rows of slopes. Their changes in a Hessian product take as many again.
func (s Shape) units() int {
	total := 2 * slices.Max(s.Widths[1:])
	for _, width := range s.Widths[1:] {
		total += width
	}
	return total
}
