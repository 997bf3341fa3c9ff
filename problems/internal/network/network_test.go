package network

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/kernels"
)

func drawn(rows, size int) *Samples {
	pixels, labels := Draw(rows, size, 4, backends.NewRandom(1, 1))
	return FromPixels(pixels, size, labels)
}

// plainLoss is the definition, one sample and one unit at a time.
func plainLoss(shape Shape, s *Samples, rows []int, x []float64) float64 {
	var losses []float64
	for _, row := range rows {
		units, rest := make([]float64, s.Features), x
		s.Row(units, row)
		for depth, width := range shape.Widths[1:] {
			next := slices.Clone(rest[len(units)*width:][:width])
			for i, unit := range units {
				if depth > 0 && shape.Activation == "tanh" {
					unit = math.Tanh(unit)
				} else if depth > 0 {
					unit = 1 / (1 + math.Exp(-unit))
				}
				floats.AddScaled(next, unit, rest[i*width:][:width])
			}
			units, rest = next, rest[(len(units)+1)*width:]
		}
		losses = append(losses, floats.LogSumExp(units)-units[int(s.Labels[row])])
	}
	return floats.SumCompensated(losses) / float64(len(rows))
}

type trial struct {
	name    string
	shape   Shape
	samples *Samples
}

func trials() []trial {
	values := drawn(40, 5)
	values.Pixels, values.Inputs = false, floats.Span(make([]float64, 40*5), -2, 3)
	all := []trial{
		{"one sample", Shape{[]int{3, 1, 4}, "tanh"}, drawn(1, 3)},
		{"no hidden layer", Shape{[]int{5, 4}, "tanh"}, values},
		{"deep", Shape{[]int{5, 7, 2, 9, 3, 4}, "sigmoid"}, values},
		{"groups", Shape{[]int{13, 6, 5, 4}, "tanh"}, drawn(700, 13)},
	}
	if testing.Short() {
		return all
	}
	return append(all, []trial{
		{"blocks in a group", Shape{[]int{2, 3, 4}, "tanh"}, drawn(mostGroups*smallBlock+600, 2)},
		{"wide", Shape{[]int{50, 610, 410, 4}, "tanh"}, drawn(19, 50)},
	}...)
}

var batchStream = backends.NewRandom(3, 4)

// batches are all the samples in order, a few, and more than there are.
func (c trial) batches() [][]int {
	count := len(c.samples.Labels)
	batches := [][]int{make([]int, count), make([]int, 3), make([]int, count+min(count, 300))}
	for kind, batch := range batches {
		random := batchStream
		for i := range batch {
			drawn, _ := bits.Mul64(random.Uint64(), uint64(count))
			if batch[i] = int(drawn); kind == 0 {
				batch[i] = i
			}
		}
	}
	return batches
}

// results returns the point, and for each batch the loss followed by its gradient.
func (c trial) results(t *testing.T, name string, config backends.Config, inFloat64 bool) (point []float64, results [][]float64) {
	b, err := backends.Open(name, config)
	if err != nil {
		t.Skip(err)
	}
	defer b.Close()
	if b.Device().Info().StandIn && c.shape.Parameters()*len(c.samples.Labels) > 200_000 {
		t.Skip("too large for the stand-in")
	}
	e, x, g := New(b, c.shape, c.samples), b.New(c.shape.Parameters()), b.New(c.shape.Parameters())
	e.UseFloat64(inFloat64)
	b.Normal(x, 2/math.Sqrt(float64(slices.Max(c.shape.Widths))), new(backends.NewRandom(2, 2)))
	for kind, batch := range c.batches() {
		evaluate := func(x, g *backends.Vector) (f, squared float64) { return e.Some(len(batch), batchStream, x, g) }
		if kind == 0 {
			evaluate = e.All
		}
		b.Fill(g, math.NaN())
		f, squared := evaluate(x, g)
		if want := b.Dot(g, g); squared != want {
			t.Errorf("%s: the squared norm is %v, want %v", name, squared, want)
		}
		if value, _ := evaluate(x, nil); value != f {
			t.Errorf("%s: the value alone is %v, and %v with the gradient", name, value, f)
		}
		results = append(results, append([]float64{f}, b.Values(g)...))
	}
	return b.Values(x), results
}

func TestBackendsMatchTheDefinition(t *testing.T) {
	for _, c := range trials() {
		for _, name := range []string{"cpu", "gonum", "cuda"} {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				x, results := c.results(t, name, backends.Config{}, true)
				_, rounded := c.results(t, name, backends.Config{}, false)
				for kind, batch := range c.batches() {
					c.check(t, batch, x, results[kind][0], results[kind][1:])
					if miss := floats.Distance(rounded[kind], results[kind], 2); !(miss > 0 && miss < 1e-6*floats.Norm(results[kind], 2)) {
						t.Errorf("batch of %d: float32 is %g away from float64", len(batch), miss)
					}
				}
			})
		}
	}
}

// check tests the gradient along one direction in each layer's weights, and one in its biases.
func (c trial) check(t *testing.T, batch []int, x []float64, f float64, g []float64) {
	if want := plainLoss(c.shape, c.samples, batch, x); !(math.Abs(f-want) <= 1e-12*want) {
		t.Errorf("batch of %d: f is %v; want %v", len(batch), f, want)
	}
	for _, layer := range c.shape.Layers() {
		for _, span := range [][2]int{{layer.Weights, layer.Biases}, {layer.Biases, layer.Biases + layer.Out}} {
			const h = 1e-6
			v := make([]float64, len(x))
			for i := span[0]; i < span[1]; i++ {
				v[i] = math.Sin(float64(i*i + 1))
			}
			at := func(step float64) float64 {
				return plainLoss(c.shape, c.samples, batch, floats.AddScaledTo(make([]float64, len(x)), x, step, v))
			}
			if got, want := floats.Dot(g, v), (at(h)-at(-h))/(2*h); !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
				t.Errorf("batch of %d: the slope in %v is %v; differences give %v", len(batch), span, got, want)
			}
		}
	}
}

func TestSameBitsAtEveryLevelAndThreadCount(t *testing.T) {
	for _, c := range trials() {
		for threads, inFloat64 := range map[int]bool{2: true, 7: true, 3: false} {
			_, want := c.results(t, "cpu", backends.Config{Threads: 1}, inFloat64)
			for _, level := range kernels.Levels() {
				_, got := c.results(t, "cpu", backends.Config{Threads: threads, InstructionSet: string(level)}, inFloat64)
				if !slices.EqualFunc(got, want, slices.Equal) {
					t.Errorf("%s: %s on %d threads gives other bits; float64 is %t", c.name, level, threads, inFloat64)
				}
			}
		}
	}
}

func TestFloat32UnitsAreNeverSubnormal(t *testing.T) {
	b, _ := backends.Open("cpu", backends.Config{Threads: 1})
	defer b.Close()
	e := New(b, Shape{[]int{3, 2, 4}, "sigmoid"}, drawn(1, 3))
	e.UseFloat64(false)
	x := b.New(e.n)
	copy(x.Host()[e.layers[0].Biases:], []float64{-95, -40})
	e.All(x, nil)
	if units := compiler.Floats32(e.whole.outputs[0].Host); units[0] != 0 || units[1] != float32(math.Exp(-40)) {
		t.Errorf("the sigmoid of -95 and -40 is stored as %v", units[:2])
	}
}

func TestNoAllocationAndNaNComesThrough(t *testing.T) {
	for _, c := range trials() {
		b, _ := backends.Open("cpu", backends.Config{Threads: 1})
		e, x, g, batch := New(b, c.shape, c.samples), b.New(c.shape.Parameters()), b.New(c.shape.Parameters()), c.batches()[2]
		for _, inFloat64 := range []bool{true, false} {
			e.UseFloat64(inFloat64)
			if count := testing.AllocsPerRun(2, func() { e.All(x, g); e.Some(len(batch), batchStream, x, g) }); count > 0 {
				t.Errorf("%s: %v allocations", c.name, count)
			}
			for _, i := range []int{0, x.Len() - 1} {
				b.Fill(x, 0)
				x.Host()[i] = math.NaN()
				if f, _ := e.All(x, g); !math.IsNaN(f) {
					t.Errorf("%s: f is %v with NaN in parameter %d", c.name, f, i)
				}
			}
		}
		b.Close()
	}
}

func TestComponentsMatchGonum(t *testing.T) {
	for _, shape := range [][2]int{{300, 130}, {12, 50}, {40, 11}} {
		rows, size := shape[0], shape[1]
		s, images := drawn(rows, size), mat.NewDense(rows, size, nil)
		clear(s.image(3))
		for i := range rows {
			row := images.RawRowView(i)
			s.Row(row, i)
			mean, deviation := stat.MeanStdDev(row, nil)
			floats.AddConst(-mean, row)
			floats.Scale(1/max(deviation, 1e-9), row)
		}
		var analysis stat.PC
		var axes, want mat.Dense
		analysis.PrincipalComponents(images, nil)
		analysis.VectorsTo(&axes)
		want.Mul(images, &axes)
		got, err := Components(s, 10)
		if err != nil {
			t.Fatal(err)
		}
		for j := range 10 {
			column := mat.Col(nil, j, mat.NewDense(rows, 10, got.Inputs))
			mean, variance := stat.PopMeanVariance(column, nil)
			if r := stat.Correlation(column, mat.Col(nil, j, &want), nil); !(math.Abs(mean)+math.Abs(variance-1)+math.Abs(r*r-1) < 1e-12) {
				t.Errorf("%v: component %d has mean %g, variance %g and correlation %v with gonum's", shape, j, mean, variance, r)
			}
		}
	}
	if _, err := Components(FromPixels(make([]byte, 400), 20, make([]byte, 20)), 10); err == nil {
		t.Error("blank images have principal components")
	}
}
