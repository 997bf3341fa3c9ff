package data

import (
	"bytes"
	"regexp"
	"slices"
)

var (
	libsvmSample = regexp.MustCompile(`^[-+.\d][^\s;:]*\s+(qid:\S+\s+)?\d+:[^\s:,;]+(\s|$)`)
	libsvmPairs  = regexp.MustCompile(`^(\S+\s+)?\d+:[^\s:]+\s+\d+:`)
)

func isLIBSVM(t *text) bool {
	return t.find(func(s []byte) bool {
		label, _ := word(s)
		return libsvmSample.Match(s) && looksNumeric(label) // a date and a time match too
	}) >= 0
}

// readLIBSVM reads lines "label index:value ...". Indices count from 1 unless one of them is 0.
func readLIBSVM(f file, t *text) (*Samples, error) {
	first := t.find(func(s []byte) bool {
		label, _ := word(s)
		return !isComment(s) && (looksNumeric(label) || libsvmPairs.Match(s))
	})
	notes := append(account{"LIBSVM format"}, t.skipTo(first)...)
	r := libsvmReader{text: t, least: 1, most: -1}
	for t.next() {
		if err := r.readSample(); err != nil {
			return nil, err
		}
	}
	if limit := maxExtent(r.list.count); int(r.most) > limit || r.most < 0 {
		return nil, t.errorAt(r.mostLine, "the largest index is %d, but %d values allow at most %d features", r.most, r.list.count, limit)
	}
	for _, block := range r.list.blocks {
		for k := range block {
			block[k].col -= r.least
		}
	}
	s := &Samples{Features: r.list.matrix(len(r.targets), int(r.most-r.least)+1), Targets: r.targets, sparse: true}
	notes.add("target: the label; features: indices %d-%d", r.least, r.most)
	s.Read = notes.line(f, s.summary())
	return s, nil
}

type libsvmReader struct {
	*text
	list        entryList
	targets     []float64
	indices     []int32 // of the current sample
	least, most int32
	mostLine    int
}

func (r *libsvmReader) readSample() error {
	content, _, _ := bytes.Cut(r.bytes, []byte("#"))
	label, rest := word(content)
	if len(label) == 0 {
		return nil
	}
	y, err := parseNumber(label)
	switch {
	case err != nil:
		return r.errorf("label: %w", err)
	case len(r.targets) == maxEntries:
		return r.errorf("more than the limit of %d samples", maxEntries)
	}
	r.indices = r.indices[:0]
	for pair, rest := word(rest); len(pair) > 0; pair, rest = word(rest) {
		if err := r.readPair(pair); err != nil {
			return err
		}
	}
	slices.Sort(r.indices)
	if index, found := repeated(r.indices); found {
		return r.errorf("index %d is repeated", index)
	}
	r.targets = append(r.targets, y)
	return nil
}

func (r *libsvmReader) readPair(pair []byte) error {
	key, value, paired := bytes.Cut(pair, []byte(":"))
	if string(key) == "qid" {
		return nil
	}
	index, ok := parseDigits(key)
	if !paired || !ok || index >= maxEntries {
		return r.errorf("want index:value with an index below %d, not %.40q", maxEntries, pair)
	}
	v, err := parseNumber(value)
	if err != nil {
		return r.errorf("index %d: %w", index, err)
	}
	j := int32(index)
	r.least = min(r.least, j)
	if j > r.most {
		r.most, r.mostLine = j, r.number
	}
	r.indices = append(r.indices, j)
	return r.list.add(r.text, entry{int32(len(r.targets)), j, v})
}
