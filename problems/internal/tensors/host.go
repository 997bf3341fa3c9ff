package tensors

import (
	"unsafe"

	"example.com/saddlebench/internal/device"
)

// hostLoop returns a plain loop for a node, or nil. On one thread of a processor it beats the
// node's kernel, which has floats for indices and may not add to an element of its choice.
// Both give the same bits.
func hostLoop(n *Node) func(out, a, positions []float64) {
	switch n.op {
	case opWiden:
		return func(out, packed, _ []float64) { widen(out, packed, n.count) }
	case opGather:
		index := n.links.index()
		return func(out, a, _ []float64) { gather(out, a, index) }
	case opCollect:
		index := n.links.index()
		return func(out, a, _ []float64) { collect(out, a, index) }
	case opPlace:
		return placeAt
	}
	return nil
}

var intensities = func() (table [256]float64) {
	for pixel := range table {
		table[pixel] = float64(pixel) / 255
	}
	return table
}()

func widen(out, packed []float64, count int) {
	pixels := unsafe.Slice((*byte)(unsafe.Pointer(&packed[0])), 8*len(packed))
	for ; len(out) > 0; out, pixels = out[count:], pixels[8*device.PixelValues(count):] {
		row := out[:count]
		for j, pixel := range pixels[:count] {
			row[j] = intensities[pixel]
		}
	}
}

func gather(out, a []float64, index []int32) {
	out = out[:len(index)]
	for i, position := range index {
		if j := uint(position); j < uint(len(a)) {
			out[i] = a[j]
		} else {
			out[i] = 0
		}
	}
}

func collect(out, a []float64, index []int32) {
	clear(out)
	a = a[:len(index)]
	for i, position := range index {
		if j := uint(position); j < uint(len(out)) {
			out[j] += a[i]
		}
	}
}

func placeAt(out, a, positions []float64) {
	clear(out)
	for i, position := range positions[:len(a)] {
		out[int(position)] += a[i]
	}
}
