package problems

import "example.com/saddlebench/internal/option"

// IsFile reports whether a problem's name is the path of a file: whether it ends in .formula or
// .SIF, in any letter case.
func IsFile(name string) bool { return option.IsFile(name) }
