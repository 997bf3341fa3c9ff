// Package store reads the results folders that package bench writes.
package store

import (
	"iter"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/record"
)

// Read returns the content of a results folder, which may still be being written. It needs none
// of the data, devices, problems or methods that made the folder. Each run appears once in each
// place that the suite gives it, and what had to be left out is named in the warnings.
func Read(dir string) (*record.Results, error) { return folder.Read(dir) }

// Folder is what Read returns, for folders of any size: its records stay on the disk until they
// are asked for. It serves one goroutine at a time, and needs no closing.
type Folder struct{ content *folder.Content }

// Open finds out what a results folder holds, in about 60 bytes of memory for each run.
func Open(dir string) (*Folder, error) {
	content, err := folder.Scan(dir)
	if err != nil {
		return nil, err
	}
	return &Folder{content}, nil
}

// Summary returns the results without their entries.
func (f *Folder) Summary() *record.Results { return new(f.content.Summary) }

// Len returns the number of entries.
func (f *Folder) Len() int { return f.content.Len }

// Entries reads the entries one by one. Their traces are deferred until [record.Trace.Load] is
// called. An error ends the sequence.
func (f *Folder) Entries() iter.Seq2[record.Entry, error] { return f.content.Entries() }

// wholeBytes is the size up to which a folder's traces are not worth deferring.
const wholeBytes = 32 << 20

// Results returns the summary with the entries, for a report. In a large folder the traces are
// deferred and the records share their maps, which must not be modified.
func (f *Folder) Results() (*record.Results, error) {
	return f.content.Load(f.content.Bytes > wholeBytes)
}
