//go:build unix && !purego

package executable

// flush makes the instruction caches see what has been written to some pages. Making the pages
// executable does not do that on every system.
func flush(pages []byte)
