package bench

import (
	_ "example.com/saddlebench" // supplies the source
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/source"
)

// version is set by the linker in a release.
var version string

func init() { source.Release = version }

// Version identifies the running code. It is a digest of saddlebench's source, which results
// record as their code. In a program that has registered methods or problems of its own, a plus
// sign and the checksum of the executable follow, which only the runs of those record.
func Version() string {
	if program := ownProgram(); program != "" {
		return source.Library() + "+" + program
	}
	return source.Library()
}

// ownProgram returns the checksum of the executable, if that has registered anything of its own.
func ownProgram() string {
	if option.AnyForeign() {
		return source.Program()
	}
	return ""
}
