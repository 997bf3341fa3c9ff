// Package data reads users' data files: observed matrix entries ([ReadEntries]), regression
// samples ([ReadSamples]) and labelled images ([ReadImages]).
//
// The format is told from the content. Every reader streams, takes time and memory in proportion
// to what the file holds, never to what a header promises, and refuses whatever is broken or
// ambiguous with a usage error that names the file, the line and the cause.
package data

import "math"

// The limits. textio.MaxLine is one more.
const (
	maxUnpacked = 64 << 30      // bytes in one file
	maxEntries  = math.MaxInt32 // values in one data set
	maxColumns  = 1 << 22       // fields in one line of a table
)

// maxExtent bounds the rows or columns that a file of so many entries may claim, since each costs
// memory even when it is empty.
func maxExtent(entries int) int { return int(min(1<<22+100*int64(entries), math.MaxInt32)) }
