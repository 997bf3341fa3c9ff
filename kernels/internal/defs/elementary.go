package defs

import "example.com/saddlebench/internal/compiler/expr"

// These kernels expose the elementary functions, so that each can be checked on every backend.
func init() {
	f := newFamily("elementary")
	for _, function := range []struct {
		name  string
		apply func(expr.Float) expr.Float
	}{
		{"exp", expr.Float.Exp}, {"log", expr.Float.Log}, {"tanh", expr.Float.Tanh},
		{"sin", expr.Float.Sin}, {"cos", expr.Float.Cos},
	} {
		f.kernel(function.name, func(k *expr.Kernel) { k.Vector("out").Set(function.apply(k.Vector("x").Get())) })
	}
}
