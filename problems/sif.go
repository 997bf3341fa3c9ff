package problems

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/formula"
	"example.com/saddlebench/internal/formula/sif"
	"example.com/saddlebench/internal/textio"
)

// sifFile is a CUTEst problem, with the parameter that each option sets.
type sifFile struct {
	*sif.File
	path       string
	parameters map[string]sif.Parameter
}

var notInOptionName = regexp.MustCompile(`[^a-z0-9]+`)

// readSIF takes a file as it is if it is no Unicode, since old ones have Latin-1 in their comments.
func readSIF(path string) ([]byte, error) {
	text, err := textio.ReadFile(path, sif.MostBytes)
	if info, statErr := os.Stat(path); err == nil || statErr != nil || !info.Mode().IsRegular() || info.Size() > sif.MostBytes {
		return text, err
	}
	if raw, rawErr := os.ReadFile(path); rawErr == nil && !slices.Contains(raw, 0) {
		return raw, nil
	}
	return nil, err
}

func fromSIF(path, text string) (Problem, error) {
	parsed, err := sif.Parse(path, text)
	if err != nil {
		return Problem{}, err
	}
	f := &sifFile{parsed, path, map[string]sif.Parameter{}}
	p := Problem{Summary: "CUTEst's " + f.Name, Load: f.load}
	if f.Classification != "" {
		p.Summary += ", classification " + f.Classification
	}
	for _, parameter := range f.Parameters {
		name := strings.Trim(notInOptionName.ReplaceAllString(strings.ToLower(parameter.Name), "-"), "-")
		for name == "" || slices.ContainsFunc(slices.Concat(p.Options, commonOptions), func(o Option) bool { return o.Name == name }) {
			name += "x"
		}
		takes := "number"
		if parameter.Whole && !strings.HasPrefix(parameter.Default, "-") {
			takes = "whole"
		}
		f.parameters[name], p.Options = parameter, append(p.Options, Option{Name: name, Takes: takes, Default: parameter.Default, Help: "the parameter " + parameter.Name})
	}
	return p, nil
}

// compiledSIF is what the runs of one instance share.
type compiledSIF struct {
	*formula.Compiled
	settings map[string]float64
}

func (f *sifFile) load(request Request) (*Instance, error) {
	given := map[string]float64{}
	for name, parameter := range f.parameters {
		if request.Options.Has(name) {
			given[parameter.Name] = request.Options.Float(name, 0)
		}
	}
	type instanceKey struct {
		file     *sifFile
		settings string
		n        int
	}
	c, err := Cached(request.Cache, instanceKey{f, fmt.Sprint(given), request.N}, func() (compiledSIF, error) { return f.compile(request, given) })
	if err != nil {
		return nil, err
	}
	for name, parameter := range f.parameters {
		value, set := c.settings[parameter.Name]
		if !set {
			value, _ = strconv.ParseFloat(parameter.Default, 64)
		}
		request.Options.Float(name, value) // for the record
	}
	return compiledInstance(c.Compiled), nil
}

func (f *sifFile) compile(request Request, settings map[string]float64) (c compiledSIF, err error) {
	c.settings = settings
	fixedSize := false
	if request.N != 0 {
		switch resized, err := f.Resize(settings, request.N); {
		case err == nil:
			c.settings = resized
		case errors.Is(err, sif.ErrFixedSize):
			fixedSize = true
		default:
			return c, err
		}
	}
	m, err := f.Model(c.settings)
	if err == nil && fixedSize {
		err = request.refuseOtherSize(m.X.Size)
	}
	if err != nil {
		return c, err
	}
	c.Compiled, err = formula.Compile(m)
	if err != nil {
		return c, fmt.Errorf("%s: %w", f.path, err)
	}
	return c, nil
}
