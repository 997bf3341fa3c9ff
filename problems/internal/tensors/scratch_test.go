package tensors

import "testing"

func TestFloat32HalvesTheScratchSpace(t *testing.T) {
	const rows, width = 64, 32
	k := newBlock(&Model{N: 2 * width * width, Trace: func(b *Builder, rows int) Results {
		units := b.Inputs([]int{rows, width}, false)
		for range 2 {
			units = b.Apply("tanh", b.Mul(units, b.Parameter([]int{width, width})))
		}
		return Results{Loss: b.Sum(units, 0, 1)}
	}}, rows)
	// A gradient holds the hidden units, the slope by the outputs, and the slope by the hidden units.
	const layers, forScalars = 3 * rows * width, 16
	for inFloat32, want := range map[bool]int{false: layers, true: layers / 2} {
		if got := k.scheduleFor(gradientGoal, inFloat32).scratch; got < want || got > want+forScalars {
			t.Errorf("float32 %v: the scratch space has %d values, want %d", inFloat32, got, want)
		}
	}
}
