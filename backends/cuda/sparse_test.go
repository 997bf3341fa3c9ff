//go:build gpu

package cuda

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends/gonum"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

// workbench gives one device the same seeded inputs as any other, and collects its outputs.
type workbench struct {
	t *testing.T
	device.Device
	random  *rand.Rand
	outputs map[string][]float64
}

func (w *workbench) vector(values []float64) *kernels.Span {
	span, err := w.Alloc(len(values))
	must(w.t, err)
	w.t.Cleanup(func() { w.Free(span) })
	must(w.t, w.Upload(&span, values))
	return &span
}

func (w *workbench) normal(n int) *kernels.Span {
	values := make([]float64, n)
	for i := range values {
		values[i] = w.random.NormFloat64()
	}
	return w.vector(values)
}

func (w *workbench) keep(name string, span *kernels.Span) {
	w.outputs[name] = make([]float64, span.Len)
	must(w.t, w.Download(w.outputs[name], span))
}

// matrix has entries of 1 and -1 in rows of those lengths.
func (w *workbench) matrix(columns int, lengths ...int64) *sparse.Matrix {
	b := sparse.NewBuilder(slices.Clone(lengths), columns)
	for i, length := range lengths {
		for _, j := range slices.Sorted(slices.Values(w.random.Perm(columns)[:length])) {
			b.Add(int32(i), int32(j), math.Copysign(1, w.random.NormFloat64()))
		}
	}
	return b.Matrix
}

// agreesWithGonum does the work on gonum and on the card, there in both of the stand-in's orders, which
// must give the same bits.
func agreesWithGonum(t *testing.T, work func(w *workbench)) {
	outputs := func(d device.Device) map[string][]float64 {
		w := &workbench{t, d, rand.New(rand.NewPCG(1, 2)), map[string][]float64{}}
		work(w)
		return w.outputs
	}
	c := openCard(t)
	want := outputs(gonum.Open())
	t.Setenv("STANDIN_ORDER", "forward")
	got := outputs(c)
	t.Setenv("STANDIN_ORDER", "reversed")
	again := outputs(c)
	for name, values := range want {
		scale := max(slices.Max(values), -slices.Min(values))
		for i, value := range values {
			if !(math.Abs(got[name][i]-value) <= 1e-13*scale) || got[name][i] != again[name][i] {
				t.Errorf("%s[%d] = %v and then %v, want %v", name, i, got[name][i], again[name][i], value)
				break
			}
		}
	}
}

const columns = 3*ptx.Segment + 5

// rowLengths lie around the sizes of a warp and of a segment, and include an empty and a full row.
var rowLengths = []int64{3, 0, 1, 31, 32, 33, ptx.Segment - 1, ptx.Segment, ptx.Segment + 1, columns, 2 * ptx.Segment, 0}

func TestFitAgreesWithGonum(t *testing.T) {
	agreesWithGonum(t, func(w *workbench) {
		m := w.Device.(device.Sparse).NewMatrix()
		defer m.Free()
		const rows = 700
		fit := func(name string, rank int) {
			for _, loss := range []device.Loss{device.Squared, device.Logistic} {
				for wanted := 1; wanted <= 3; wanted++ {
					label := fmt.Sprintf("%s, rank %d, loss %d, wanted %02b", name, rank, loss, wanted)
					f := device.Fit{Loss: loss, Rank: rank, Own: w.normal(rows * rank), Other: w.normal(columns * rank), WantLoss: wanted&1 != 0}
					if wanted&2 != 0 {
						f.Slopes = w.normal(rows * rank)
					}
					total, err := m.Fit(f)
					must(t, err)
					if f.WantLoss {
						w.outputs[label+": loss"] = []float64{total}
					}
					if f.Slopes != nil {
						w.keep(label+": slopes", f.Slopes)
					}
				}
			}
		}
		must(t, m.Load(w.matrix(columns, 2, ptx.Segment+9, 1), []int32{4, 5, rows - 1}))
		fit("mini-batch", 10)
		must(t, m.Load(w.matrix(columns, rowLengths...), nil))
		for _, rank := range []int{1, 10, 16, 17, 40} {
			fit("uneven rows", rank)
		}
		must(t, m.Load(w.matrix(columns, slices.Repeat([]int64{2}, rows)...), nil))
		fit("many rows", 2)
		must(t, m.Load(w.matrix(columns), []int32{}))
		fit("no rows", 2)
	})
}

func TestProductsAgreeWithGonum(t *testing.T) {
	agreesWithGonum(t, func(w *workbench) {
		m := w.Device.(device.Sparse).NewMatrix()
		defer m.Free()
		must(t, m.Load(w.matrix(columns, rowLengths...), nil))
		out := w.normal(len(rowLengths))
		must(t, m.Multiply(out, w.normal(columns), nil))
		w.keep("all rows", out)

		chosen := make([]float64, 45)
		for k := range chosen {
			chosen[k] = float64(k * 5 % len(rowLengths))
		}
		out = w.normal(len(chosen))
		must(t, m.Multiply(out, w.normal(columns), w.vector(chosen)))
		w.keep("chosen rows", out)
		out = w.normal(columns)
		must(t, m.Blend(out, w.normal(len(chosen)), w.vector(chosen)))
		w.keep("blend", out)
	})
}

func TestBlendIsExactAtAnyScale(t *testing.T) {
	// Each column has three terms, of weights 1, 1 and -1.
	terms := [][3]float64{{1e300, 1e290, 1e300}, {3e-300, 1e-300, 2e-300}, {5e-324, 5e-324, 0}, {1, 0x1p-70, 1}, {1.5e308, 1.5e308, 1.5e308}, {0, 0, 0}, {1, math.Inf(1), 1}}
	want := []float64{1e290, terms[1][0] - terms[1][2] + terms[1][1], 1e-323, 0x1p-70, 1.5e308, 0, math.NaN()}
	b := sparse.NewBuilder(slices.Repeat([]int64{int64(len(terms))}, 3), len(terms))
	for j, column := range terms {
		for i, value := range column {
			b.Add(int32(i), int32(j), value)
		}
	}
	c := openCard(t)
	w, m := &workbench{t, c, rand.New(rand.NewPCG(1, 2)), map[string][]float64{}}, c.NewMatrix()
	defer m.Free()
	must(t, m.Load(b.Matrix, nil))
	out := w.normal(len(terms))
	for range 2 { // the second time shows that the first left nothing behind
		must(t, m.Blend(out, w.vector([]float64{1, 1, -1}), w.vector([]float64{0, 1, 2})))
		w.keep("blend", out)
		if !floats.Same(w.outputs["blend"], want) {
			t.Errorf("got %v, want %v", w.outputs["blend"], want)
		}
	}
}

func TestBlendIsLinearInItsEntries(t *testing.T) {
	const rows, length, columns = 64, 10, 5000
	c, log := standIn(t)
	w, m := &workbench{t: t, Device: c, random: rand.New(rand.NewPCG(1, 2))}, c.NewMatrix()
	defer m.Free()
	must(t, m.Load(w.matrix(columns, slices.Repeat([]int64{length}, rows)...), nil))
	must(t, m.Blend(w.normal(columns), w.normal(rows), w.vector(floats.Span(make([]float64, rows), 0, rows-1))))
	total := 0
	for line := range strings.Lines(log()) {
		var name string
		var loaded, stored int
		if _, err := fmt.Sscanf(line, "launch %s %d %d", &name, &loaded, &stored); err == nil {
			total += loaded + stored
		}
	}
	// Each of a warp's threads counts the loads that they share.
	if most := 100*rows*length + 2*warp*4*word*rows + 4*word*columns; total == 0 || total > most {
		t.Errorf("%d bytes moved, and at most %d should", total, most)
	}
	t.Log(total, "bytes")
}

func TestFactorsAgreeWithGonum(t *testing.T) {
	agreesWithGonum(t, func(w *workbench) {
		for _, shape := range [][2]int{{1, 1}, {5, 10}, {333, 10}, {9000, 2}, {40, 33}} {
			rows, rank := shape[0], shape[1]
			f := w.Device.(device.Sparse).NewFactors(rank)
			factor, gram, mixed := w.normal(rows*rank), w.normal(rank*rank), w.normal(rows*rank)
			must(t, f.Gram(gram, factor))
			must(t, f.Mix(mixed, factor, w.normal(rank*rank), -0.3))
			w.keep(fmt.Sprint("gram", shape), gram)
			w.keep(fmt.Sprint("mix", shape), mixed)
			f.Free()
		}
	})
}

func TestStandInCatchesARaceOnSharedMemory(t *testing.T) {
	if !isolated(t) {
		return
	}
	c, log := standIn(t)
	must(t, c.on("planting", func() error { return c.loadEntries(strings.ReplaceAll(ptx.Module("sparse"), "bar.sync \t0;", "")) }))
	w := &workbench{t: t, Device: c, random: rand.New(rand.NewPCG(1, 2))}
	m := c.NewMatrix()
	must(t, m.Load(w.matrix(columns, 20), nil))
	_, err := m.Fit(device.Fit{Rank: 1, Own: w.normal(1), Other: w.normal(columns), Slopes: w.normal(1), WantLoss: true})
	wantError(t, err, "CUDA_ERROR_LAUNCH_FAILED", log(), "a barrier is missing")
}
