package problems

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/internal/option"
)

// A built-in formula is one file here. Its first line is its summary, and its second gives its source.
// Where it reads data, NAME.generated is the formula that stands in when none are given.
//
//go:embed formulas
var formulas embed.FS

func init() {
	entries, _ := formulas.ReadDir("formulas")
	for _, entry := range entries {
		name, isProblem := strings.CutSuffix(entry.Name(), ".formula")
		if !isProblem {
			continue
		}
		p := embeddedFormula(name, entry.Name())
		_, source, _ := strings.Cut(p.Formula, "# Source: ")
		p.Source, _, _ = strings.Cut(source, "\n")
		if p.ReadsData {
			p = withGenerated(p, embeddedFormula(name, name+".generated"))
		}
		Register(p)
	}
}

func embeddedFormula(name, file string) Problem {
	text, err := formulas.ReadFile("formulas/" + file)
	if err != nil {
		panic(err)
	}
	p, err := FromFormula(name, string(text))
	if err != nil {
		panic(err)
	}
	return p
}

// withGenerated returns a problem that reads the data if it is given any, and otherwise generates them.
func withGenerated(onData, generated Problem) Problem {
	p := onData
	p.Formula += "\n# Without data, the built-in problem is:\n# " + strings.ReplaceAll(strings.TrimSpace(generated.Formula), "\n", "\n# ") + "\n"
	declares := func(p Problem, o Option) bool {
		return slices.ContainsFunc(p.Options, func(own Option) bool { return own.Name == o.Name })
	}
	p.Options = slices.Concat(onData.Options, slices.DeleteFunc(slices.Clone(generated.Options), func(o Option) bool { return declares(onData, o) }))
	p.Load = func(request Request) (*Instance, error) {
		chosen, when := onData, "generated data, and a data file is given"
		if request.Data == "" {
			chosen, when = generated, "a data file, and none is given"
		}
		for _, o := range p.Options {
			if _, given := option.Given(request.Options)[o.Name]; given && !declares(chosen, o) {
				return nil, fmt.Errorf("option %s is for %s", o.Name, when)
			}
		}
		instance, err := chosen.Load(request)
		if err == nil {
			instance.Synthetic = request.Data == ""
		}
		return instance, err
	}
	return p
}
