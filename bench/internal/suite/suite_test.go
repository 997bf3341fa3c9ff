package suite

import (
	"fmt"
	"strings"
	"testing"

	"example.com/saddlebench/internal/usage"
)

const rich = `format = 1
description = "d"
problems = ["p", { spec = "q:a=1", options = { b = [1, 2] }, target = 2, n = "1e3" }]
n = [10, 1e7]
seeds = 9
fewer-seeds = [{ from = 1e7, seeds = 1 }, { from = 100, seeds = 4 }]
target = 1
eps = 1e-3

[[methods]]
spec = "m"
target = 3
[methods.options]
eta = [0.5, "1/4"]
early = [true, false]
wait = 1e3

[[experiment]]
name = "first"

[[experiment]]
name = "second"
methods = "plain"
seeds = [0, 7]
fewer-seeds = []
max-iters = 0
curvature = false
`

func TestInheritanceAndGrids(t *testing.T) {
	s, err := Parse("dir/rich.toml", []byte(rich))
	if err != nil {
		t.Fatal(err)
	}
	first, second := s.Experiments[0], s.Experiments[1]
	p, q, m, plain := &first.Problems[0], &first.Problems[2], &first.Methods[0], &second.Methods[0]
	count := func(e Experiment, n int) int { seeds, _ := e.SeedsAt(n); return seeds.Len() }
	for i, c := range [][2]any{
		{s.Name, "rich"},
		{first.Sizes, []int{10, 1e7}},
		{[]any{q.Label, q.Specs, q.Sizes, q.Place}, "[q:a=1 b=2 [q:a=1,b=2] [1000] dir/rich.toml:3]"},
		{[]any{m.Label, len(m.Specs), m.Specs[3], m.Place}, "[m:wait=1000 4 m:early=false,eta=1/4,wait=1000 dir/rich.toml:10]"},
		{[]int{count(first, 99), count(first, 100), count(first, 1e8), count(second, 1e8)}, []int{9, 4, 1, 2}},
		{[]uint64{first.Seeds.At(0), first.TuningSeeds.At(2), second.Seeds.At(1)}, []int{1, 1000003, 7}},
		{*second.Settings(p, plain).Limits.Target, 1},
		{*second.Settings(q, plain).Limits.Target, 2},
		{*first.Settings(q, m).Limits.Target, 3},
		{[]any{second.settings.Limits.Eps, *second.settings.Limits.MaxIters, second.settings.SkipCurvature}, "[0.001 0 true]"},
		{[]any{first.settings.Limits.MaxIters, first.settings.SkipCurvature}, "[<nil> false]"},
	} {
		if got, want := fmt.Sprint(c[0]), fmt.Sprint(c[1]); got != want {
			t.Errorf("case %d: got %s, want %s", i, got, want)
		}
	}
}

const head = "problems = ['p']\nmethods = ['m']\n"

var hundred = func() string {
	list := "["
	for i := range 100 {
		list += fmt.Sprint(i, ",")
	}
	return list + "]"
}()

var refused = map[string]string{
	"":                                  "s:1: no problems",
	"problems = ['p']":                  "s:1: no methods",
	head + "max_iters = 1":              `s:3: unknown key "max_iters"; did you mean "max-iters"?`,
	head + "n = [1,\n2.5]":              `s:4: n: "2.5" is not a whole number`,
	head + "n = [10,\n\n1e1]":           "s:5: n: 10 is listed twice",
	head + "n =\u00a01":                 "a no-break space",
	head + "n = []":                     "s:3: n: want at least one",
	head + "n = 0":                      "s:3: n: want at least 1",
	head + "eps = nan":                  "s:3: eps: \"NaN\" is not a finite number",
	head + "eps = 0":                    "s:3: eps: want a number above 0",
	head + "eps = [1, 2]":               "s:3: eps: want a single",
	head + "seeds = 1e9":                "s:3: seeds: 1000000000 is above the limit",
	head + "curvature = 'no'":           "s:3: curvature: want true or false",
	head + "methods = ['x']":            "s:3: not valid TOML",
	head + "n = [1,":                    "s:3: not valid TOML",
	head + "future = 1\nformat = 2":     "s:4: this suite has format 2",
	head + "fewer-seeds = [{from = 1}]": "s:3: fewer-seeds: want tables",
	head + "[[experiment]]\nn = 1":      "s:3: each experiment needs a name",
	head + "[[experiment]]\nname = 'a'\n[[experiment]]\nname = 'b'\n\nsedes = 1":                `s:8: unknown key "sedes"`,
	"[[experiment]]\nname = 'a'\n[[experiment.methods]]\nspec = 'm'\nlable = 'x'":               `s:5: unknown key "lable"`,
	"[[methods]]\nspec = 'm'\nseeds = 3":                                                        "s:3: seeds does not belong in methods",
	"methods = [\n'm',\n'm']":                                                                   `s:3: methods: "m" is listed twice`,
	"methods = [\n{ label = 'x' }]":                                                             "s:2: methods: a table needs a spec",
	"methods = ['m:eta']":                                                                       "s:1: in \"m:eta\"",
	"methods = [{ spec = 'm', label = \"a\\nb\" }]":                                             "s:1: label: want one line",
	"methods = [{ spec = 'm:a=1', options.a = [2] }]":                                           "s:1: option a is also given",
	"methods = [{ spec = 'm', options.a = '1,b=2' }]":                                           "s:1: a: want a value without commas",
	"[[methods]]\nspec = 'm'\noptions = { a = " + hundred + ", b = " + hundred + ", c = [1,2]}": "s:3: the grid has more than",
	strings.Repeat("#", MaxBytes+1):                                                             "larger than the limit",
	"n = " + strings.Repeat("[", 1e5) + strings.Repeat("]", 1e5):                                "s:1: ",
}

func TestRefusalsNameLineAndCause(t *testing.T) {
	for text, want := range refused {
		if _, err := Parse("s", []byte(text)); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q: got %v, want a usage error with %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(rich)
	for text := range refused {
		if len(text) < 1000 {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Parse("s", []byte(text))
		if err != nil {
			if !usage.Is(err) {
				t.Fatalf("not a usage error: %v", err)
			}
			return
		}
		for _, e := range s.Experiments {
			seeds, tuning := e.SeedsAt(unbounded)
			if min(len(e.Problems), len(e.Methods), len(e.Sizes), len(e.Backends), seeds.Len(), tuning.Len()) == 0 {
				t.Fatalf("accepted an experiment with no runs: %+v", e)
			}
		}
	})
}
