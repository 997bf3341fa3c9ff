package targets_test

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/kerneltest"
	"example.com/saddlebench/internal/compiler/targets"
)

// fenced returns so many floats, in whole pages, between two pages that cannot be touched.
func fenced(t *testing.T, floats int) []float64 {
	page := os.Getpagesize()
	room := (8*floats + page - 1) / page * page
	mapping, err := unix.Mmap(-1, 0, room+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE|unix.MAP_NORESERVE)
	if err != nil || unix.Mprotect(mapping[page:page+room], unix.PROT_READ|unix.PROT_WRITE) != nil {
		t.Skip("no guard pages: ", err)
	}
	t.Cleanup(func() { _ = unix.Munmap(mapping) })
	return unsafe.Slice((*float64)(unsafe.Pointer(&mapping[page])), room/8)
}

// fencedRooms returns the memory of each vector of a small case.
func fencedRooms(t *testing.T) func(param int) []float64 {
	var rooms [expr.MaxVectors][]float64
	for i := range rooms {
		rooms[i] = fenced(t, 2048)
	}
	return func(param int) []float64 { return rooms[param] }
}

var fixedKernels = flag.Uint64("kernels", 200, "the number of random kernels that are compiled for one length")

// An access outside a vector crashes the test. Each vector touches the fence before it, and then
// the one after it.
func TestNothingOutsideAVectorIsTouched(t *testing.T) {
	rooms := fencedRooms(t)
	for seed := range uint64(120) {
		c := kerneltest.Random(1000+seed, []int{1, 2, 7, 10, 16, 33, 95, 200, 512}[seed/2%9], []int{3, 10, 30}[seed%3])
		k := compiler.New(c.Definition)
		want, _ := c.Evaluate()
		for _, target := range targets.Host {
			for _, atEnd := range []bool{false, true} {
				args := c.Bind(rooms, atEnd)
				target.Routine(k)(args, 0, c.N, make([]float64, expr.MaxSums), 1)
				if err := c.Compare(args, want); err != nil {
					t.Fatalf("%s on %s: %v", k.Name, target.Name, err)
				}
			}
		}
	}
}

func TestCodeForOneLengthHasTheSameBitsAndStaysInside(t *testing.T) {
	rooms := fencedRooms(t)
	for seed := range *fixedKernels {
		c := kerneltest.Random(5000+seed, 1+int(seed)%(compiler.LongestFixed+1), []int{2, 5, 12, 25, 60}[seed%5])
		k := compiler.New(c.Definition)
		want, wantSums := c.Evaluate()
		for _, target := range targets.Host {
			for _, atEnd := range []bool{false, true} {
				args, sums := c.Bind(rooms, atEnd), new([expr.MaxSums]float64)
				target.Fixed(k, c.N)(args, sums)
				if err := errors.Join(c.Compare(args, want), kerneltest.Same("sums", sums[:], wantSums)); err != nil {
					t.Fatalf("%s at n = %d on %s: %v", k.Name, c.N, target.Name, err)
				}
			}
		}
	}
}

// The language asks for whole indices, but others must do no harm either.
func TestFractionalIndicesStayInside(t *testing.T) {
	table := fenced(t, 1)
	k := compiler.New(expr.New("fractions", func(k *expr.Kernel) {
		table, shift := k.Table("table"), k.Scalar("shift")
		for _, index := range []expr.Float{shift, k.Index().Add(shift), k.Index().MulAdd(0.3, shift)} {
			table.Scatter(index, table.Gather(index).Add(table.Gather(index.Add(3))))
		}
	}))
	for _, target := range targets.Host {
		for _, shift := range []float64{-0.5, -1.9999999999999998, -1e-300, 0.5, float64(len(table)) - 0.5, float64(len(table)) - 7.0000001} {
			target.Routine(k)(bind(len(table), []float64{shift}, table), 0, len(table), nil, 0)
		}
	}
	if slices.Max(table) != 0 {
		t.Error("copying zeros made something else")
	}
}

// Only the pages that are touched take memory.
func TestOffsetsBeyondTwoGigabytes(t *testing.T) {
	if unsafe.Sizeof(0) < 8 {
		t.Skip("addresses are too short")
	}
	const far, n = 1<<28 + 5, 100
	table := fenced(t, 2*far+n)
	k := compiler.New(expr.New("far", func(k *expr.Kernel) {
		table := k.Table("table")
		table.SetAt(2*far, table.At(far).Add(table.Gather(k.Index().Add(far+1))).Add(table.Gather(k.Index().MulAdd(2, far))))
	}))
	for i := range 2 * n {
		table[far+i] = float64(i)
	}
	for _, target := range targets.Host {
		clear(table[2*far:][:n])
		target.Routine(k)(bind(n, nil, table), 0, n, nil, 0)
		for i, got := range table[2*far:][:n] {
			if got != float64(4*i+1) {
				t.Fatalf("%s: element %d is %v", target.Name, i, got)
			}
		}
	}
}

func TestNoPageIsWritableAndExecutable(t *testing.T) {
	routine := best(t).Routine(scaling("x", 5))
	maps, err := os.ReadFile("/proc/self/maps")
	if err != nil || routine == nil {
		t.Skip(err)
	}
	if strings.Contains(string(maps), " rwx") {
		t.Errorf("the process has these mappings:\n%s", maps)
	}
}

// Linux can be told, for good, to refuse a process executable memory. So this runs in a child.
func TestRefusalFallsBackAndSaysSo(t *testing.T) {
	best(t)
	if os.Getenv("REFUSE_EXECUTABLE_MEMORY") == "" {
		child := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "REFUSE_EXECUTABLE_MEMORY=1")
		switch output, err := child.CombinedOutput(); {
		case child.ProcessState == nil || strings.Contains(string(output), "SKIP"):
			t.Skipf("%v: %s", err, output)
		case err != nil:
			t.Fatalf("%v: %s", err, output)
		}
		return
	}
	if err := unix.Prctl(unix.PR_SET_MDWE, unix.PR_MDWE_REFUSE_EXEC_GAIN, 0, 0, 0); err != nil {
		t.Skip("this system cannot refuse: ", err)
	}
	b, err := backends.Open("cpu", backends.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	norm, set := b.Norm(b.From([]float64{3, 4})), b.Device().Info().InstructionSet
	if norm != 5 || set != "portable" || !strings.Contains(b.Notice(), "refuses executable memory") {
		t.Errorf("the norm is %v on %s, with the notice %q", norm, set, b.Notice())
	}
}
