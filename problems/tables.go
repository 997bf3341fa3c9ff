package problems

import (
	"fmt"

	"example.com/saddlebench/problems/internal/data"
)

// columnOptions go with loadColumns, and sampleOptions with loadSamples.
var (
	columnOptions = []Option{}
	sampleOptions = append([]Option{
		{Name: "target", Takes: "text", Default: "the column named y, target, label, response or class; with no header, the last", Help: "in a CSV file, the name or number of the column b, or last"},
	}, columnOptions...)
)

// readingOptions returns those of the options that the request gives.
func (r Request) readingOptions(options []Option) (o data.Options) {
	fields := map[string]*string{"target": &o.Target}
	for _, option := range options {
		if r.Options.Has(option.Name) {
			*fields[option.Name] = r.Options.Text(option.Name, "")
		}
	}
	return o
}

// refuseWithoutData refuses options that say how to read a file.
func (r Request) refuseWithoutData(options []Option) error {
	for _, option := range options {
		if r.Options.Has(option.Name) {
			return fmt.Errorf("option %s is for a data file, and none is given", option.Name)
		}
	}
	return nil
}

// loadSamples reads the samples in request.Data, with request.N features unless that is zero.
// They are cached, so they must not be changed; their address may key what is made from them.
func loadSamples(request Request) (*data.Samples, error) {
	type samplesFile struct {
		path    string
		options data.Options
	}
	key := samplesFile{request.Data, request.readingOptions(sampleOptions)}
	s, err := Cached(request.Cache, key, func() (*data.Samples, error) { return key.options.ReadSamples(key.path) })
	if err == nil && request.N != 0 && request.N != s.Features.Cols {
		return nil, fmt.Errorf("n is %d, but %s has %d features", request.N, request.Data, s.Features.Cols)
	}
	return s, err
}

// loadColumns reads the table in request.Data. It is cached, so it must not be changed.
func loadColumns(request Request) (*data.Columns, error) {
	type columnsFile struct {
		path    string
		options data.Options
	}
	key := columnsFile{request.Data, request.readingOptions(columnOptions)}
	return Cached(request.Cache, key, func() (*data.Columns, error) { return key.options.ReadColumns(key.path) })
}
