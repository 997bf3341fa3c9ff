package cudagen

import (
	"regexp"
	"strings"
	"testing"

	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/internal/defs"
	"example.com/saddlebench/kernels/ptx"
)

func TestPTXIsCurrent(t *testing.T) {
	known := map[string]bool{}
	for _, m := range Modules() {
		known[m.Name] = true
		if text := ptx.Module(m.Name); !strings.HasPrefix(strings.ReplaceAll(text, "\r", ""), m.Header()) {
			t.Errorf("%s.ptx is missing or stale; run ci/ptx", m.Name)
		}
	}
	for _, family := range defs.Families() {
		if known[family.Name] {
			t.Errorf("a family and a .cu file are both named %s", family.Name)
		}
		known[family.Name] = true
	}
	for _, name := range ptx.Modules() {
		if !known[name] {
			t.Errorf("%s.ptx has no source; delete it", name)
		}
	}
}

func TestEveryKernelHasAnEntryWithItsArguments(t *testing.T) {
	texts := map[string]string{}
	for _, name := range ptx.Modules() {
		texts[name] = ptx.Module(name)
	}
	for _, k := range kernels.All() {
		_, rest, found := strings.Cut(texts[k.Family], ".entry "+ptx.Entry(k.Symbol)+"(")
		parameters, _, _ := strings.Cut(rest, ")")
		if !found {
			t.Errorf("%s has no PTX", k.Name)
		} else if strings.Count(parameters, ".u64")-strings.Count(parameters, " length") != 3+len(k.Vectors) || strings.Count(parameters, ".f64") != len(k.Scalars) {
			t.Errorf("%s has %d vectors and %d scalars, but its PTX takes %s", k.Name, len(k.Vectors), len(k.Scalars), parameters)
		}
	}
}

func TestPTXLeavesTheDriverNoFreedomToRound(t *testing.T) {
	loose := regexp.MustCompile(`\s((add|sub|mul|mad|div|min|max)\.f(32|64)|\S+\.(approx|ftz)\S*|(atom|red)\.\S+\.f\d+)\s`)
	for _, name := range ptx.Modules() {
		if found := loose.FindString(ptx.Module(name)); found != "" {
			t.Errorf("%s holds %s", name, strings.TrimSpace(found))
		}
	}
}
