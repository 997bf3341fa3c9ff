package tensors

import (
	"fmt"
	"slices"
)

// Window describes the patches of an image, down and across.
type Window struct{ Size, Pad, Stride, Dilation [2]int }

// over returns the number of patches down and across images of batch x channels x height x width.
func (w Window) over(images Tensor) (down, across int) {
	count := func(d int) int {
		room := images.Shape[2+d] + 2*w.Pad[d] - w.Dilation[d]*(w.Size[d]-1) - 1
		if room < 0 {
			panic(fmt.Sprintf("a window of %v does not fit images of the shape %v", w.Size, images.Shape))
		}
		return room/w.Stride[d] + 1
	}
	return count(0), count(1)
}

// at returns the coordinate of a patch's element along one direction.
func (w Window) at(d, patch, element int) int {
	return patch*w.Stride[d] - w.Pad[d] + element*w.Dilation[d]
}

// Patches returns batch x down x across x (channels * the window's size), with zeros for padding.
func (b *Builder) Patches(images Tensor, w Window) Tensor {
	return b.patches(images, w, channelsFirst)
}

// These are orders of a patch's three axes: its channels, its rows and its columns.
var channelsFirst, channelsLast = []int{0, 1, 2}, []int{1, 2, 0}

func (b *Builder) patches(images Tensor, w Window, order []int) Tensor {
	down, across := w.over(images)
	patch := []int{images.Shape[1], w.Size[0], w.Size[1]}
	shape := []int{images.Shape[0], down, across, patch[order[0]], patch[order[1]], patch[order[2]]}
	return dense(b.gather(images, shape, func(at ...int) int32 {
		var element [3]int
		for i, axis := range order {
			element[axis] = at[3+i]
		}
		return images.position(at[0], element[0], w.at(0, at[1], element[1]), w.at(1, at[2], element[2]))
	}), []int{shape[0], down, across, volume(patch)})
}

// Convolve returns the product of the Patches, each as a row, with a matrix. Where the images have
// their channels side by side, as another convolution leaves them, so do the patches, which are then
// copied in long runs. The matrix's rows are put in that order instead.
func (b *Builder) Convolve(images Tensor, w Window, filters Tensor) Tensor {
	order, terms, outputs := channelsFirst, filters.Shape[0], filters.Shape[1]
	if channels := images.Shape[1]; channels > 1 && images.strides[1] == 1 {
		order = channelsLast
		byChannel := b.Reshape(filters.Transpose(1, 0), outputs, channels, terms/channels)
		filters = b.Reshape(byChannel.Transpose(2, 1, 0), terms, outputs)
	}
	patches := b.patches(images, w, order)
	return b.Mul(b.Reshape(patches, patches.Size()/terms, terms), filters)
}

// MaxPool returns the largest element of each patch of each channel. The padding, which must be
// smaller than the window, does not count. Of equal elements the first is taken.
func (b *Builder) MaxPool(images Tensor, w Window) Tensor {
	down, across := w.over(images)
	inside := func(d, patch, element int) int { return min(max(w.at(d, patch, element), 0), images.Shape[2+d]-1) }
	shape := []int{images.Shape[0], images.Shape[1], down, across}
	return b.largest(images, images.node, shape, w.Size[0]*w.Size[1], func(at []int, j int) int32 {
		return images.position(at[0], at[1], inside(0, at[2], j/w.Size[1]), inside(1, at[3], j%w.Size[1]))
	})
}

// MeanPool returns the mean of each patch of each channel. The padding counts as zeros.
func (b *Builder) MeanPool(images Tensor, w Window) Tensor {
	patches, area := b.patches(images, w, channelsLast), w.Size[0]*w.Size[1]
	batch, down, across, channels := patches.Shape[0], patches.Shape[1], patches.Shape[2], images.Shape[1]
	sums := b.Reshape(b.Sum(b.Reshape(patches, batch, down, across, area, channels), 3), batch, down, across, channels)
	return b.Apply("div", sums, b.Scalar(float64(area))).Transpose(0, 3, 1, 2)
}

// Max returns the largest elements along an axis, which keeps an extent of 1.
func (b *Builder) Max(t Tensor, axis int) Tensor { return b.atLargest(t, t.node, axis) }

// Accuracy returns the mean of the targets at the place of each row's largest score.
func (b *Builder) Accuracy(scores, targets Tensor) Tensor {
	rows := scores.Shape[0]
	scores = dense(b.flat(scores), []int{rows, scores.Size() / rows})
	hits := b.atLargest(scores, b.flat(b.Reshape(targets, scores.Shape...)), 1)
	return b.Apply("div", b.Sum(hits, 0), b.Scalar(float64(rows)))
}

func (b *Builder) atLargest(t Tensor, values *Node, axis int) Tensor {
	shape := slices.Clone(t.Shape)
	shape[axis] = 1
	return b.largest(t, values, shape, t.Shape[axis], func(at []int, j int) int32 {
		return t.position(at...) + int32(j*t.strides[axis])
	})
}

// widestWindow is the most elements that one kernel compares. A wider window takes several rounds.
const widestWindow = 16

// largest returns a tensor of a shape, each of whose elements has a window of that width in keys.
// It holds the values at the positions of the largest keys.
func (b *Builder) largest(keys Tensor, values *Node, shape []int, width int, position func(at []int, j int) int32) Tensor {
	order := memoryOrder(keys)
	stored := Tensor{Shape: shape, strides: shape}.Transpose(order...).Shape
	windows, parts := volume(shape), (width+widestWindow-1)/widestWindow
	compared := (width + parts - 1) / parts
	slabs := 1
	if order[0] == 0 && shape[0] == keys.Shape[0] {
		slabs = keys.slabs()
	}
	table := newLinks(slabs, windows*parts, keys.node.size, compared, func(index []int32) {
		plain, inSlab := make([]int, len(shape)), windows/slabs
		each(stored, inSlab, func(i int, at []int) {
			for k, axis := range order {
				plain[axis] = at[k]
			}
			for j := range parts * compared {
				index[(j%compared*inSlab+i)*parts+j/compared] = position(plain, min(j, width-1))
			}
		})
	})
	chosen := b.linked(opChoose, table, keys.node, nil)
	values = b.linked(opPick, table, values, chosen)
	if parts > 1 {
		values = b.flat(b.atLargest(dense(b.linked(opPick, table, keys.node, chosen), []int{windows, parts}), values, 1))
	}
	return dense(values, stored).restore(order)
}

// LogSoftmax returns the logarithms of the softmax along an axis, without overflow.
func (b *Builder) LogSoftmax(t Tensor, axis int) Tensor {
	shifted, _, totals := b.exponentials(t, axis)
	return b.Apply("sub", shifted, b.Repeat(b.Apply("log", totals), axis, t.Shape[axis]))
}

// Softmax returns exp(t) over its sums along an axis, without overflow.
func (b *Builder) Softmax(t Tensor, axis int) Tensor {
	_, weights, totals := b.exponentials(t, axis)
	return b.Apply("div", weights, b.Repeat(totals, axis, t.Shape[axis]))
}

func (b *Builder) exponentials(t Tensor, axis int) (shifted, weights, totals Tensor) {
	shifted = b.Apply("sub", t, b.Repeat(b.Apply("hold", b.Max(t, axis)), axis, t.Shape[axis]))
	weights = b.Apply("exp", shifted)
	return shifted, weights, b.Sum(weights, axis)
}
