// Package store reads the results folders that package bench writes.
package store

import (
	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/record"
)

// Read returns the content of a results folder, which may still be being written. It needs none
// of the data, devices, problems or methods that made the folder. Each run appears once in each
// place that the suite gives it, and what had to be left out is named in the warnings.
func Read(dir string) (*record.Results, error) { return folder.Read(dir) }
