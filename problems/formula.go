package problems

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/internal/formula"
	"example.com/saddlebench/internal/formula/elaborate"
	"example.com/saddlebench/internal/formula/syntax"
	"example.com/saddlebench/internal/sparse"
)

// FromFormula returns the problem that a text in the formula language defines, ready for Register.
// It runs on every backend, with its derivatives and fused steps compiled when it is first used.
// The text's parameters are its options, and its opening comment is its summary.
//
// A mistake in the text's form is an error here, and one in its meaning an error of Load.
func FromFormula(name, text string) (Problem, error) {
	f, err := parseFormula(name, text)
	if err != nil {
		return Problem{}, err
	}
	return Problem{Name: name, Summary: f.Comment, Options: f.options, ReadsData: f.reads != nil, Formula: text, Load: f.load}, nil
}

// formulaFile is a parsed formula.
type formulaFile struct {
	*syntax.File
	options []Option
	// params has the parameter that each option sets, and sized says whether n is one.
	params map[string]string
	sized  bool
	// reads is the statement that reads the data, if any.
	reads *syntax.Statement
	// random is set if a constant may be drawn from the seed.
	random bool
}

var paramName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*$`)

func parseFormula(name, text string) (f *formulaFile, err error) {
	defer syntax.Catch(&err)
	f = &formulaFile{params: map[string]string{}}
	f.File, err = syntax.Parse(name, text, syntax.Objective)
	if err != nil {
		return nil, err
	}
	for _, s := range f.Statements {
		if reading, ok := map[string][]Option{"samples": sampleOptions, "columns": columnOptions}[s.Keyword.Text]; ok {
			if f.reads != nil {
				f.Fail(s.Keyword.Place, "the data are read already, on line %d", f.reads.Keyword.Line)
			}
			f.reads, f.options = s, slices.Clone(reading)
		}
		f.random = f.random || s.Keyword.Text == "const" && strings.Contains(s.Text, "rand")
	}
	for _, s := range f.Statements {
		if s.Keyword.Text == "param" {
			f.declare(s)
		}
	}
	return f, nil
}

// declare makes a parameter an option, in lower case and with hyphens for underscores.
func (f *formulaFile) declare(s *syntax.Statement) {
	param := s.Names[0]
	name := strings.ReplaceAll(strings.ToLower(param.Text), "_", "-")
	switch {
	case param.Text == "n":
		f.sized = true
		return
	case !paramName.MatchString(param.Text):
		f.Fail(param.Place, "a parameter is an option of the command, so its name has plain letters, digits and single underscores; let or const can give it another")
	case slices.ContainsFunc(slices.Concat(f.options, commonOptions), func(o Option) bool { return o.Name == name }):
		f.Fail(param.Place, "there is an option %s already; give this parameter another name", name)
	}
	f.params[name], f.options = param.Text, append(f.options, Option{Name: name, Takes: "number", Default: s.Text, Help: s.Comment})
}

// compiledFormula is what the runs of one instance share.
type compiledFormula struct {
	*formula.Compiled
	params map[string]float64
}

func (f *formulaFile) load(request Request) (*Instance, error) {
	inputs := elaborate.Inputs{Params: map[string]float64{}}
	for option, param := range f.params {
		if request.Options.Has(option) {
			inputs.Params[param] = request.Options.Float(option, 0)
		}
	}
	if f.sized && request.N != 0 {
		inputs.Params["n"] = float64(request.N)
	}
	if f.random {
		inputs.Key = formula.Key(&request.Random)
	}
	dataRead, err := f.readData(request, &inputs)
	if err != nil {
		return nil, err
	}
	c, err := f.compile(request.Cache, inputs)
	if err == nil && !f.sized && inputs.Features == nil {
		err = request.refuseOtherSize(c.X.Size)
	}
	if err != nil {
		return nil, err
	}
	for option, param := range f.params {
		request.Options.Float(option, c.params[param]) // for the record
	}
	instance := compiledInstance(c.Compiled)
	instance.DataRead = dataRead
	if f.reads != nil {
		instance.Files = []string{request.Data}
	}
	return instance, nil
}

func (f *formulaFile) readData(request Request, inputs *elaborate.Inputs) (dataRead string, err error) {
	switch {
	case f.reads == nil || request.Data == "":
		return "", nil
	case f.reads.Keyword.Text == "samples":
		samples, err := loadSamples(request)
		if err != nil {
			return "", err
		}
		inputs.Features, inputs.Targets = samples.Features, samples.Targets
		return samples.Read, nil
	}
	columns, err := loadColumns(request)
	if err != nil {
		return "", err
	}
	inputs.Columns, inputs.Place = columns.Values, columns.Place
	return columns.Read, nil
}

func (f *formulaFile) compile(cache *Cache, inputs elaborate.Inputs) (compiledFormula, error) {
	type instanceKey struct {
		file     *formulaFile
		params   string
		key      float64
		features *sparse.Matrix
		columns  *[]float64
	}
	key := instanceKey{file: f, params: fmt.Sprint(inputs.Params), key: inputs.Key, features: inputs.Features}
	if inputs.Columns != nil {
		key.columns = &inputs.Columns[0]
	}
	return Cached(cache, key, func() (compiledFormula, error) {
		result, err := elaborate.Objective(f.File, inputs)
		if err != nil {
			return compiledFormula{}, err
		}
		compiled, err := formula.Compile(result.Model)
		if err != nil {
			err = fmt.Errorf("%s: %w", f.Name, err)
		}
		return compiledFormula{compiled, result.Params}, err
	})
}
