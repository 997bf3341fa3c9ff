//go:build !purego

package targets

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/neon"
)

// Every processor that Go's arm64 runs on has NEON.
func native() []*compiler.Target {
	return []*compiler.Target{newNative("neon", neon.NEON)}
}
