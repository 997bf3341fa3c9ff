//go:build purego || !amd64

package targets

import "example.com/saddlebench/internal/compiler"

func native() []*compiler.Target { return nil }
