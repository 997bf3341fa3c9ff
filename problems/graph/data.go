package graph

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/tensor"

	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/internal/images"
	"example.com/saddlebench/problems/internal/network"
	"example.com/saddlebench/problems/internal/tensors"
)

// Data is the samples that a Network is trained on, and perhaps others that it is tested on.
type Data struct {
	// inputs and targets are the shapes of one sample's. Without targets, that is nil.
	inputs, targets []int
	pixels          bool
	// instance has what the data tell of a problem.
	instance problems.Instance
	// fetch returns no rows for a missing test set.
	fetch func() (train, test tensors.Samples, err error)
}

// Set holds samples along the first axis of tensors of float64. Targets may be nil.
type Set struct{ Inputs, Targets tensor.Tensor }

// Tensors returns the data in two sets, which it does not copy. The test set may be empty.
func Tensors(train, test Set) (*Data, error) {
	d := new(Data)
	var sets [2]tensors.Samples
	for i, set := range []Set{train, test} {
		name := []string{"training", "test"}[i]
		if i > 0 && set.Inputs == nil && set.Targets == nil {
			break
		}
		samples, inputs, targets, err := set.samples()
		if err != nil {
			return nil, fmt.Errorf("graph: the %s set %w", name, err)
		}
		if i > 0 && (!slices.Equal(inputs, d.inputs) || !slices.Equal(targets, d.targets) || (targets == nil) != (d.targets == nil)) {
			return nil, fmt.Errorf("graph: a test sample has inputs of %v and targets of %v, and a training sample %v and %v", inputs, targets, d.inputs, d.targets)
		}
		sets[i], d.inputs, d.targets = samples, inputs, targets
	}
	d.instance.Terms = sets[0].Rows
	d.fetch = func() (train, test tensors.Samples, err error) { return sets[0], sets[1], nil }
	return d, nil
}

func (s Set) samples() (samples tensors.Samples, inputs, targets []int, err error) {
	read := func(t tensor.Tensor) ([]float64, []int, error) {
		if t.Dtype() != tensor.Float64 || t.Dims() == 0 || t.Shape().TotalSize() == 0 || t.DataOrder().IsColMajor() {
			return nil, nil, fmt.Errorf("needs tensors of float64 that are stored by rows, and has one of %v with the shape %v", t.Dtype(), t.Shape())
		}
		return elements(tensor.Materialize(t)), append([]int{}, t.Shape()[1:]...), nil
	}
	if s.Inputs == nil {
		return samples, nil, nil, errors.New("has no inputs")
	}
	if samples.Inputs, inputs, err = read(s.Inputs); err != nil {
		return samples, nil, nil, err
	}
	samples.Rows = s.Inputs.Shape()[0]
	if s.Targets == nil {
		return samples, inputs, nil, nil
	}
	samples.Targets, targets, err = read(s.Targets)
	if err == nil && s.Targets.Shape()[0] != samples.Rows {
		err = fmt.Errorf("has %d inputs and %d targets", samples.Rows, s.Targets.Shape()[0])
	}
	return samples, inputs, targets, err
}

// ImageOptions returns the options that Images reads if a problem declares them: rows, pixels and test.
func ImageOptions() []problems.Option { return slices.Clone(images.Options) }

// Images returns the labelled images of a request, as the problem mlp finds them. An input is
// 1 x height x width, with each pixel over 255. A target has an element for each class, of which
// the label's is 1.
func Images(request problems.Request) (*Data, error) {
	source, err := images.Find(images.Request{
		Options: request.Options, Data: request.Data, Random: request.Random,
		Cached: func(key any, build func() (any, error)) (any, error) {
			return problems.Cached(request.Cache, key, build)
		},
	})
	if err != nil {
		return nil, err
	}
	return &Data{
		inputs: source.Shape, targets: []int{source.Classes}, pixels: true,
		instance: problems.Instance{
			Terms: source.Rows, Files: source.Files, DataRead: source.Read, Synthetic: request.Data == "",
			HostBytes: source.Bytes + 8*int64(source.Rows+source.TestRows)*int64(source.Classes),
		},
		fetch: func() (train, test tensors.Samples, err error) {
			training, testing, err := source.Fetch()
			return training.Table(source.Classes), testing.Table(source.Classes), err
		},
	}, nil
}

func volume(shape []int) int { return max(1, tensor.Shape(shape).TotalSize()) }

// width returns the number of values that hold a sample.
func (d *Data) width() int { return network.Stride(volume(d.inputs), d.pixels) + volume(d.targets) }

// rounded returns the number of a sample's values that float32 needs a copy of.
func (d *Data) rounded() int {
	if d.pixels {
		return volume(d.targets)
	}
	return d.width()
}
