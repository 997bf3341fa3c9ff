// Package targets lists the compiler's targets for the host.
package targets

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/interp"
)

// Portable is the interpreter, which runs everywhere.
var Portable = compiler.NewTarget("portable", interp.Compile)
