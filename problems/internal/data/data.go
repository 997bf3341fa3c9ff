// Package data reads users' data files: observed matrix entries ([Options.ReadEntries]), regression
// samples ([Options.ReadSamples]), columns of numbers ([Options.ReadColumns]) and labelled images
// ([ReadImages]).
//
// The format is told from the content. Every reader streams, takes time and memory in proportion
// to what the file holds, never to what a header promises, and refuses whatever is broken or
// ambiguous with a usage error that names the file, the line and the cause. What it had to
// assume, it says in the line that tells how the file was read.
package data

import (
	"fmt"
	"math"

	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/internal/textio"
)

// The limits. textio.MaxLine is one more.
const (
	maxUnpacked = textio.MaxFile // bytes in one file
	maxEntries  = math.MaxInt32  // values in one data set
	maxColumns  = 1 << 22        // fields in one line of a table
)

// maxExtent bounds the rows or columns that a file of so many entries may claim, since each costs
// memory even when it is empty.
func maxExtent(entries int) int { return int(min(1<<22+100*int64(entries), math.MaxInt32)) }

var freeBytes = sysinfo.FreeBytes

// checkRoom refuses to read on when what has been read so far will need more memory than is free.
func checkRoom(need int64) error {
	if need < 1<<20 { // asking the system would cost more than the reading
		return nil
	}
	if free := freeBytes(); free >= 0 && need > free {
		return fmt.Errorf("the data do not fit in memory: reading on needs at least %s more, and %s is free",
			sysinfo.FormatBytes(need), sysinfo.FormatBytes(free))
	}
	return nil
}
