package backends_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/backends/conformance"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/kernels"
)

func open(t testing.TB, name string, config backends.Config) *backends.Backend {
	b, err := backends.Open(name, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b
}

func TestConformance(t *testing.T) {
	check := func(name string, config backends.Config, longest int) {
		t.Run(fmt.Sprint(name, "/", config.InstructionSet, "/", config.Threads), func(t *testing.T) {
			t.Parallel()
			if testing.Short() {
				longest = min(longest, 2000)
			}
			for _, err := range conformance.Check(open(t, name, config), longest) {
				t.Error(err)
			}
		})
	}
	check("gonum", backends.Config{}, 1e4)
	check("cpu", backends.Config{InstructionSet: "portable", Threads: 2}, 1e4)
	for _, level := range kernels.Levels()[1:] {
		check("cpu", backends.Config{InstructionSet: string(level), Threads: 1}, 1e4)
		check("cpu", backends.Config{InstructionSet: string(level), Threads: 2}, 1e4)
	}
	check("cpu", backends.Config{Threads: 7}, 1e6)
}

func TestOpenRefusesBadChoices(t *testing.T) {
	for want, try := range map[string]struct {
		name   string
		config backends.Config
	}{
		`did you mean "gonum"`:     {name: "gonun"},
		`unknown backend "cuda:x"`: {name: "cuda:x"},
		"threads":                  {config: backends.Config{Threads: -1}},
		`instruction set "sse"`:    {config: backends.Config{InstructionSet: "sse"}},
	} {
		if _, err := backends.Open(try.name, try.config); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want a usage error with %q", try, err, want)
		}
	}
}

func TestEnvironmentForcesInstructionSet(t *testing.T) {
	t.Setenv("SADDLEBENCH_ISA", "portable")
	if got := open(t, "", backends.Config{}).Device().Info().InstructionSet; got != "portable" {
		t.Errorf("instruction set %s, want portable", got)
	}
}

func TestMisuseIsCaughtBeforeMemoryIsTouched(t *testing.T) {
	b, other := open(t, "cpu", backends.Config{}), open(t, "gonum", backends.Config{})
	x := b.New(10)
	release := b.Scope()
	released := b.New(10)
	release()
	for want, misuse := range map[string]func(){
		"lengths 10 and 11":  func() { b.Copy(x, b.New(11)) },
		"another backend":    func() { b.Dot(x, other.New(10)) },
		"released":           func() { b.Fill(released, 1) },
		"neighbouring":       func() { b.Launch(kernels.Named("chain.gradient"), []*backends.Vector{x, x}, 1) },
		"takes 2 vectors":    func() { b.Launch(kernels.Named("copy"), []*backends.Vector{x}) },
		"only whole vectors": func() { x.Swap(new(b.New(20).Slice(0, 10))) },
		"and 3 values":       func() { b.Upload(x, make([]float64, 3)) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %q, want a panic with %q", got, want)
				}
			}()
			misuse()
		}()
	}
}

func Example() {
	b, err := backends.Open("cpu", backends.Config{})
	if err != nil {
		panic(err)
	}
	defer b.Close()
	x, y := b.From([]float64{1, 2}), b.From([]float64{1, 0})
	norm := b.CombineNorm(x, x.Times(2), y.Times(1))
	fmt.Println(b.Values(x), norm)
	// Output: [3 4] 5
}

func ExampleBackend_Sphere() {
	b, err := backends.Open("cpu", backends.Config{})
	if err != nil {
		panic(err)
	}
	defer b.Close()
	x, y := b.New(1000), b.New(1000)
	random := backends.NewRandom(7, 0)
	replay := random
	b.Sphere(x, 2, &random)
	b.Sphere(y, 2, &replay)
	fmt.Printf("%.6f %v\n", b.Norm(x), b.Distance(x, y))
	// Output: 2.000000 0
}
