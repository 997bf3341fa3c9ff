package backends

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/backends/cpu"
	"example.com/saddlebench/backends/cuda"
	"example.com/saddlebench/backends/gonum"
	"example.com/saddlebench/internal/compiler/targets"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/kernels"
)

// Config tunes the cpu backend. No setting changes a result.
type Config struct {
	// Threads is the number of threads. Zero takes one for each core that the process may use.
	Threads int
	// InstructionSet is "portable", "avx2", "avx512" or "neon". When empty, it is taken from the
	// environment variable SADDLEBENCH_ISA, and failing that it is the best there is.
	InstructionSet string
}

const maxThreads = 4096

// Names returns the names that Open takes. A second card is "cuda:1", and so on.
func Names() []string { return []string{"cpu", "gonum", "cuda", "auto"} }

// Canonical checks a name without opening anything, and returns its usual spelling.
func Canonical(name string) (string, error) {
	if card, ok := cardNumber(name); ok {
		return strings.TrimSuffix("cuda:"+strconv.Itoa(card), ":0"), nil
	}
	name = cmp.Or(name, "cpu")
	if !slices.Contains(Names(), name) {
		return "", suggest.Unknown("backend", name, append(Names(), "cuda:1"))
	}
	return name, nil
}

func cardNumber(name string) (card int, ok bool) {
	digits, numbered := strings.CutPrefix(name, "cuda:")
	number, err := strconv.ParseUint(digits, 10, 16)
	return int(number), name == "cuda" || (numbered && err == nil)
}

// Open returns the backend of that name, or cpu for an empty one. "auto" takes the first GPU,
// and where there is none it takes cpu and gives the reason in Notice. No other name falls back.
func Open(name string, config Config) (*Backend, error) {
	name, err := Canonical(name)
	if err != nil {
		return nil, err
	}
	if config.Threads < 0 || config.Threads > maxThreads {
		return nil, usage.Errorf("%d threads: want 1 to %d, or 0 for every core", config.Threads, maxThreads)
	}
	var d device.Device
	var notice string
	switch name {
	case "gonum":
		d = gonum.Open()
	case "cpu":
		d, err = openCPU(config)
	case "auto":
		if d, err = cuda.Open(0); err != nil {
			notice = fmt.Sprintf("backend auto uses cpu: %v", err)
			d, err = openCPU(config)
		}
	default:
		card, _ := cardNumber(name)
		d, err = cuda.Open(card)
	}
	if err != nil {
		return nil, fmt.Errorf("backend %s: %w", name, err)
	}
	if d.Info().Name == "cpu" && len(targets.Host) > 1 && targets.Refusal() != nil {
		slow := fmt.Sprintf("backend cpu interprets its kernels, which is many times slower: %v", targets.Refusal())
		notice = strings.TrimPrefix(notice+"; "+slow, "; ")
	}
	card, _ := d.(device.Card)
	return &Backend{device: d, card: card, notice: notice}, nil
}

func openCPU(config Config) (device.Device, error) {
	levels := kernels.Levels()
	level := kernels.Level(cmp.Or(config.InstructionSet, os.Getenv("SADDLEBENCH_ISA"), string(levels[len(levels)-1])))
	if !slices.Contains(levels, level) {
		return nil, usage.Errorf("instruction set %q is not among those that this processor and build offer: %v", level, levels)
	}
	return cpu.Open(level, cmp.Or(config.Threads, runtime.GOMAXPROCS(0))), nil
}
