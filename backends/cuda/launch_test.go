//go:build gpu

package cuda

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/cu"

	"example.com/saddlebench/backends/cpu"
	"example.com/saddlebench/backends/cuda/internal/libcuda"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/kerneltest"
	target "example.com/saddlebench/internal/compiler/ptx"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

var randomKernels = flag.Uint64("kernels", 130, "the number of random kernels")

func define(name string, definition func(k *expr.Kernel)) *kernels.Kernel {
	return compiler.New(expr.New(name, definition))
}

// Only the last thread block of a vector of 2^35 elements runs, and only its elements exist: the block's
// number is planted, and the address is moved down to match.
func TestIndicesHave64Bits(t *testing.T) {
	const first, length = 1 << 35, 300
	c, _ := standIn(t)
	k := define("positions", func(k *expr.Kernel) {
		k.Vector("out").Set(k.Index().Add(k.Digit(5, 7, 1000)).Add(k.Cycle(k.Scalar("period"))))
	})
	must(t, plant(t, c, k, "%ctaid.x", fmt.Sprint(first/kernels.Block)))
	out, s := ones(t, c, length), c.sweeps[compiler.Digest(k)]
	c.launch.N, c.launch.Vectors, c.launch.Scalars = first+length, []uint64{out.Device - first*word}, []float64{999}
	words, _, block := s.Arguments(nil, &c.launch)
	must(t, c.on("launching", func() error { return libcuda.Launch(s.function, 1, block, words) }))
	got := make([]float64, length)
	must(t, c.Download(got, out))
	for j, value := range got {
		if i := first + j; value != float64(i+(i+5)/7%1000+(i-1)%999+1) {
			t.Fatalf("element 2^35 + %d is %v", j, value)
		}
	}
}

// A sum of 2^27+1 terms has three levels of partial sums. Its last thread block runs alone, after the
// others' work has been put in place.
func TestTheLastBlockClimbsEveryLevel(t *testing.T) {
	const n, blocks, run = 1<<27 + 1, 1<<18 + 1, 16
	c, _ := standIn(t)
	must(t, plant(t, c, sumKernel, "%ctaid.x", fmt.Sprint(blocks/run)))
	must(t, c.on("making room", func() error { return c.makeRoom(n) }))
	stride, ticketBytes := target.Scratch(n)
	lastTicket := ticketBytes - ticketBytes/(513+2+1)
	must(t, upload(c, c.partials.address+word*(blocks+513), []float64{5}))
	must(t, upload(c, c.tickets.address+cu.DevicePtr(lastTicket), []uint32{1}))

	total, s := ones(t, c, 1), c.sweeps[compiler.Digest(sumKernel)]
	words, _, block := s.Arguments(nil, &target.Launch{
		N: n, Vectors: []uint64{ones(t, c, 1).Device - (n-1)*word}, Totals: total.Device, Partials: c.partials.at(), Stride: stride, Tickets: c.tickets.at(),
	})
	must(t, c.on("launching", func() error { return libcuda.Launch(s.function, 1, block, words) }))
	got, tickets := make([]float64, 1), make([]float64, ticketBytes/word)
	must(t, c.Download(got, total))
	must(t, c.Download(tickets, &kernels.Span{Device: c.tickets.at()}))
	if got[0] != 6 || slices.Max(tickets) != 0 {
		t.Errorf("the total is %v, want 6; or a ticket is left over", got[0])
	}
}

// outcome runs a kernel on seeded vectors, and returns them, its sums and its totals. Tables have their own lengths.
func outcome(t *testing.T, d device.Device, k *kernels.Kernel, n int, launch func(*kernels.Args, *kernels.Sums) error) (all []float64) {
	w := &workbench{t, d, rand.New(rand.NewPCG(uint64(n), 2)), map[string][]float64{}}
	args := &kernels.Args{N: n, Totals: w.normal(len(kernels.Sums{}))}
	for i, v := range k.Vectors {
		switch {
		case v.Table:
			args.Vectors[i] = w.normal(1 + w.random.IntN(2*n))
		case v.Paired:
			args.Vectors[i] = w.normal(2 * n)
		default:
			args.Vectors[i] = w.normal(n)
		}
	}
	for i := range k.Scalars {
		args.Scalars[i] = float64(3 + 2*i)
	}
	var sums kernels.Sums
	must(t, launch(args, &sums))
	for _, span := range append(args.Vectors[:len(k.Vectors):len(k.Vectors)], args.Totals) {
		w.keep("", span)
		all = append(all, w.outputs[""]...)
	}
	return append(all, sums[:len(k.Sums)]...)
}

func launching(d device.Device, k *kernels.Kernel) func(*kernels.Args, *kernels.Sums) error {
	return func(args *kernels.Args, sums *kernels.Sums) error { return d.Launch(k, args, sums) }
}

// wantBitsOfCPU compares a way to launch a kernel on the card with the reference interpreter.
func wantBitsOfCPU(t *testing.T, c *card, k *kernels.Kernel, n int, launch func(*kernels.Args, *kernels.Sums) error) {
	t.Helper()
	host := cpu.Open(kernels.Portable, 1)
	t.Cleanup(func() { host.Close() })
	got, want := outcome(t, c, k, n, launch), outcome(t, host, k, n, launching(host, k))
	for i := range want {
		if math.Float64bits(got[i]) != math.Float64bits(want[i]) && !(math.IsNaN(got[i]) && math.IsNaN(want[i])) {
			t.Errorf("%s at n = %d: result %d of %d is %v, want %v", k.Name, n, i, len(want), got[i], want[i])
			return
		}
	}
}

// awkward kernels reach the compiler's special cases.
var awkward = map[string]func(k *expr.Kernel){
	"eight products": func(k *expr.Kernel) {
		x, y := k.Vector("x"), k.Vector("y")
		for j := range expr.MaxSums {
			k.Dot("", x.At(j), y.At(-j))
		}
	},
	"a sum that underflows to -0": func(k *expr.Kernel) {
		tiny := k.Vector("x").Get().Abs().Mul(1e-200)
		k.Dot("", tiny, tiny.Neg())
	},
	"signed zeros of whole numbers": func(k *expr.Kernel) {
		k.Vector("product").Set(k.Index().Sub(3).Mul(-2))
		k.Vector("negative").Set(k.Digit(0, 1, 4).Neg())
		k.Vector("difference").Set(k.Index().Mul(-1).Sub(k.Digit(0, 3, 5)))
		k.Vector("huge").Set(k.Index().MulAdd(0x1p52+1, 1))
		k.Vector("bits").Set(k.Index().Sub(2).Whole().Xor(k.Index().Whole()).Or(uint64(1) << 62).Float())
	},
	"ranges": func(k *expr.Kernel) {
		x, sum := k.Vector("x"), k.Const(0)
		for j, bound := range []int{1, 1030, 2600, 3700, 5200} {
			sum = sum.Add(k.Within(bound, 2*bound+1100).Select(x.At(-bound).Mul(j), 0))
		}
		k.Vector("out").Set(sum)
		k.Sum("", sum)
	},
	"tables": func(k *expr.Kernel) {
		x, table := k.Vector("x").Get(), k.Table("table")
		index := x.Less(-2).Select(math.NaN(), x.Mul(k.Count()).Floor())
		sum := table.At(-3).Add(table.Gather(index)).Add(table.Gather(k.Index().MulAdd(3, -7))).Add(table.At(1 << 21))
		k.Table("shifted").SetAt(-5, sum)
		k.Table("scattered").Scatter(k.Count().Sub(k.Index()).Mul(2), sum)
	},
	"loops": func(k *expr.Kernel) {
		x, table := k.Vector("x").Get(), k.Table("table")
		first := k.Loop(x.Sqrt().Mul(4), func(step expr.Float) []expr.Float {
			return []expr.Float{table.Gather(step.Add(k.Index())).Mul(x.Exp()), k.Scalar("a")}
		})
		second := k.Loop(k.Digit(0, 1, 3), func(step expr.Float) []expr.Float { return []expr.Float{first[0].Mul(step).Add(x.Exp())} })
		k.Sum("", second[0].Add(first[1]).Add(x.Exp()))
	},
	"functions of earlier sums": func(k *expr.Kernel) {
		x, sums := k.Vector("x").Get(), k.Table("sums")
		a := sums.Gather(0).Div(k.Scalar("a").Log()).Exp()
		k.Vector("out").Set(a.Less(1).Select(x.Mul(a), x.Add(sums.Gather(a.Floor()))).Add(k.Cycle(a.Floor().Add(2))))
	},
	"more shared values than parameters": func(k *expr.Kernel) {
		x, a, b := k.Vector("x").Get(), k.Scalar("a"), k.Table("table").Gather(0)
		for j := range 530 {
			x = x.MulAdd(a.Div(j+3), b.Add(j))
		}
		k.Sum("", x.Mul(k.Scalar("last")))
	},
}

func TestAwkwardKernelsHaveTheBitsOfCPU(t *testing.T) {
	c := openCard(t)
	for name, definition := range awkward {
		for _, n := range []int{1, 37, 256, 300, 512, 769, 12_001} {
			k := define(name, definition)
			wantBitsOfCPU(t, c, k, n, launching(c, k))
		}
	}
}

// A program written against package ptx launches an entry, and then reduce on the blocks' sums.
func TestThePublishedEntriesHaveTheBitsOfCPU(t *testing.T) {
	const n, blocks, lanes = 4*kernels.Block + 9, 5, 16
	c := openCard(t)
	for _, name := range ptx.Modules() {
		must(t, c.on(name, func() error { return c.loadEntries(ptx.Module(name)) }))
	}
	partials := ones(t, c, blocks*len(kernels.Sums{}))
	for _, k := range kernels.All() {
		wantBitsOfCPU(t, c, k, n, func(args *kernels.Args, sums *kernels.Sums) error {
			words, grid := []uint64{n, partials.Device, blocks}, blocks
			for i, v := range k.Vectors {
				words = append(words, args.Vectors[i].Device)
				if v.Table {
					words = append(words, uint64(args.Vectors[i].Len))
				}
			}
			for _, scalar := range args.Scalars[:len(k.Scalars)] {
				words = append(words, math.Float64bits(scalar))
			}
			if len(k.Sums) > 0 {
				grid = ceilDiv(blocks*lanes, ptx.SweepThreads)
			}
			err := c.on(k.Name, func() error { return libcuda.Launch(c.entries[ptx.Entry(k.Symbol)], grid, ptx.SweepThreads, words) })
			if err != nil || len(k.Sums) == 0 {
				return err
			}
			words = []uint64{args.Totals.Device, partials.Device, blocks, blocks}
			must(t, c.on("reduce", func() error { return libcuda.Launch(c.entries["reduce"], len(k.Sums), warp, words) }))
			return c.Download(sums[:], args.Totals)
		})
	}
}

func TestASweepFillsACard(t *testing.T) {
	const n = 100_000
	c, log := standIn(t)
	must(t, c.Launch(kernels.Named("quartic.descend"), arguments(n, ones(t, c, n), ones(t, c, n)), new(kernels.Sums)))
	var loaded, stored, threads int
	_, line, _ := strings.Cut(log(), "launch ")
	if _, err := fmt.Sscanf(line, "sweep_quartic_descend %d %d %d", &loaded, &stored, &threads); err != nil || threads < 40_000 || strings.Contains(line, "launch") {
		t.Errorf("%v; the log ends with\n%s", err, line)
	}
}

func TestManySumsCanBeOnTheirWay(t *testing.T) {
	c := openCard(t)
	x, sums := ones(t, c, 2*pinnedLength), make([]float64, 2*pinnedLength)
	for i := range sums {
		must(t, c.Post(sumKernel, &device.Call{N: i + 1, Vectors: []*kernels.Span{x}, Sums: sums[i : i+1]}))
	}
	must(t, c.Sync())
	for i, sum := range sums {
		if sum != float64(i+1) {
			t.Fatalf("the sum of %d ones is %v", i+1, sum)
		}
	}
}

func TestCodeIsSharedAndBounded(t *testing.T) {
	c, log := standIn(t)
	x, got := ones(t, c, 1), make([]float64, 1)
	fill := func(name string, value int) {
		must(t, c.Launch(define(name, func(k *expr.Kernel) { k.Vector(name).Set(k.Const(float64(value))) }), arguments(1, x), nil))
		must(t, c.Download(got, x))
		if got[0] != float64(value) {
			t.Fatalf("the kernel that stores %d gives %v", value, got[0])
		}
	}
	const count = 2 * mostSweeps
	for value := range count {
		fill("rare", value+1)
		fill(fmt.Sprint("usual", value), 0)
	}
	fill("again", 1)
	loads := slices.DeleteFunc(strings.Split(log(), "\n"), func(line string) bool { return !strings.HasPrefix(line, "load ") })
	if last := loads[len(loads)-1]; len(loads) != count+2 || last != fmt.Sprint("load ", mostSweeps) || c.Compiling() <= 0 {
		t.Errorf("%d modules were loaded in %v, the last as %q", len(loads), c.Compiling(), last)
	}
}

func TestRandomKernelsHaveTheBitsOfTheLanguage(t *testing.T) {
	c := openCard(t)
	lengths, sizes := []int{1, 3, 33, 100, 257, 512, 531, 1100, 5000}, []int{1, 3, 6, 12, 25, 60, 150}
	for seed := range *randomKernels {
		must(t, kerneltest.Random(seed, lengths[seed%9], sizes[seed%7]).Check(c))
	}
}

func TestRoundingToFloat32(t *testing.T) { must(t, kerneltest.Rounding().Check(openCard(t))) }

func TestASpanOfTheWrongTypeIsRefused(t *testing.T) {
	c := openCard(t)
	wide, err := c.Alloc(8)
	must(t, err)
	narrow, sum := compiler.View32(wide), kernels.Named("sum")
	for want, err := range map[string]error{
		"float64": c.Launch(sum, &kernels.Args{N: 8, Vectors: [expr.MaxVectors]*kernels.Span{&narrow}}, nil),
		"float32": c.Launch(compiler.WithFloat32(sum, 0), &kernels.Args{N: 8, Vectors: [expr.MaxVectors]*kernels.Span{&wide}}, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), "must hold "+want) {
			t.Errorf("a kernel that wants %s gave the error %v", want, err)
		}
	}
}
