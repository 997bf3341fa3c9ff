// Command saddlebench benchmarks nonconvex first-order and saddle-escaping methods as the
// dimension grows. Run "saddlebench --help" for its use.
package main

import (
	"example.com/saddlebench/cmd/saddlebench/cli"
	_ "example.com/saddlebench/problems/networks" // convnet, autoencoder, and the engines of mlp that need gorgonia
)

func main() { cli.Main() }
