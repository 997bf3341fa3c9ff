package problems

import (
	"fmt"
	"slices"

	"example.com/saddlebench/problems/internal/data"
)

var headerOption = Option{Name: "header", Takes: "switch", Default: "told from the content", Help: "whether a table in the data has a header"}

// columnOptions go with loadColumns, and sampleOptions with loadSamples.
var (
	columnOptions = []Option{
		{Name: "drop", Takes: "text", Default: "none", Help: "in a table, the columns to leave out: names, numbers or ranges joined by +, such as id+4-6"},
		headerOption,
	}
	sampleOptions = slices.Concat([]Option{
		{Name: "target", Takes: "text", Default: "the column named y, target, label or the like; with no header, the last", Help: "in a table, the name or number of the column b, or last"},
	}, columnOptions)
)

// readingOptions returns those of the options that the request gives.
func (r Request) readingOptions(options []Option) (o data.Options) {
	fields := map[string]*string{
		"header": &o.Header, "target": &o.Target, "drop": &o.Drop,
		"user": &o.User, "item": &o.Item, "rating": &o.Rating, "ids": &o.IDs, "repeats": &o.Repeats,
	}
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
	if err != nil || request.N == 0 || request.N == s.Features.Cols {
		return s, err
	}
	type widened struct {
		*data.Samples
		n int
	}
	if s, err = Cached(request.Cache, widened{s, request.N}, func() (*data.Samples, error) { return s.Widened(request.N) }); err != nil {
		return nil, fmt.Errorf("n is %d, but %s %w", request.N, request.Data, err)
	}
	return s, nil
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
