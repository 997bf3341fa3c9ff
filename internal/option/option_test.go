package option

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"example.com/saddlebench/internal/usage"
)

var declared = []Option{
	{Name: "eta", Takes: "positive"},
	{Name: "wait", Takes: "count"},
	{Name: "step", Takes: "fixed|doubling"},
	{Name: "early", Takes: "switch"},
}

func check(text string) (Values, error) {
	spec, err := Parse(text)
	if err != nil {
		return Values{}, err
	}
	return Check(declared, spec.Options)
}

func TestEqualValuesGetOneSpelling(t *testing.T) {
	want := map[string]string{"eta": "0.25", "wait": "1000", "early": "on"}
	for _, text := range []string{"m:eta=0.25,wait=1000,early=on", "m: early = true, wait=1e3, eta=1/4"} {
		v, err := check(text)
		if err != nil || !maps.Equal(Given(v), want) {
			t.Errorf("%s: got %v, %v; want %v", text, Given(v), err, want)
		}
	}
}

func TestReadingNotesDefaults(t *testing.T) {
	v, _ := check("m:eta=2")
	if v.Float("eta", 1) != 2 || v.Int("wait", 7) != 7 || !v.Switch("early", true) {
		t.Error("a given value or a default was not returned")
	}
	if want := map[string]string{"eta": "2", "wait": "7", "early": "on"}; !maps.Equal(Resolved(v), want) {
		t.Errorf("resolved %v, want %v", Resolved(v), want)
	}
	if len(Resolved(Unread(v))) != 1 {
		t.Error("Unread kept a default")
	}
}

func TestBadSpecsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":               "not of the form",
		"m,eta=1":        "not of the form",
		"m:":             "key=value",
		"m:eta":          "key=value",
		"m:eta=1,eta=2":  "given twice",
		"m:eat=1":        `did you mean "eta"`,
		"m:eta=-1":       "above 0",
		"m:eta=NaN":      "above 0",
		"m:eta=1/0":      "above 0",
		"m:wait=1.5":     "whole number",
		"m:wait=1e300":   "whole number",
		"m:step=dubling": `did you mean "doubling"`,
		"m:early=maybe":  "on or off",
	} {
		if _, err := check(text); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want a usage error with %q", text, err, want)
		}
	}
}

// FuzzSpec checks that the canonical form of any accepted spec is a fixed point.
func FuzzSpec(f *testing.F) {
	for _, seed := range []string{"m", "m:eta=1/3,wait=1e6", "m:early=T", "a:b:c=d", "m:eta=0x1p-1074"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, err := check(text)
		if err != nil {
			return
		}
		second, err := check(Spec{"m", Given(first)}.String())
		if err != nil || !maps.Equal(Given(first), Given(second)) {
			t.Errorf("%v read back as %v, %v", Given(first), Given(second), err)
		}
	})
}

func TestAFilesPathMayHoldAnything(t *testing.T) {
	for text, want := range map[string]string{
		`dir/rosenbrock.formula:c=10`:          `dir/rosenbrock.formula map[c:10]`,
		`C:\My Files\ARWHEAD.SIF:N=100, M=2`:   `C:\My Files\ARWHEAD.SIF map[M:2 N:100]`,
		`d:/n=3, final/a.Formula`:              `d:/n=3, final/a.Formula map[]`,
		`C:a.sif`:                              `C:a.sif map[]`,
		`runs/12:30/a.sif:from=b.sif`:          `runs/12:30/a.sif map[from:b.sif]`,
		`external:command=decode C:\sif\A.SIF`: `external map[command:decode C:\sif\A.SIF]`,
	} {
		spec, err := Parse(text)
		again, _ := Parse(spec.String())
		if got := fmt.Sprint(spec.Name, " ", spec.Options); got != want || err != nil || again.Name != spec.Name {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
}
