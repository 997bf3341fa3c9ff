//go:build purego || !(amd64 || arm64)

package targets

import "example.com/saddlebench/internal/compiler"

func native() []*compiler.Target { return nil }
