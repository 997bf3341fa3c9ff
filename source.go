// Package saddlebench has no API: it hands the module's own source to package bench, which derives
// the version of the code from it. Only a package at the top can embed the others' files.
package saddlebench

import (
	"embed"

	"example.com/saddlebench/internal/source"
)

// Of cmd only the source is taken, since that is where "go build" leaves an executable.
//
//go:embed go.mod *.go backends bench internal kernels methods problems cmd/*/*.go cmd/*/cli
var files embed.FS

func init() { source.Files = files }
