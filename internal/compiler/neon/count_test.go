package neon_test

import (
	"testing"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/neon"
	"example.com/saddlebench/kernels"
)

// The count is that of the loop away from the ends, and needs no arm64. With -v it is printed.
func TestInstructionsForEachElement(t *testing.T) {
	const instructionBytes = 4
	for _, c := range []struct {
		kernel string
		most   float64
	}{{"triad", 3}, {"quartic.descend", 6}, {"quartic.momentum", 13}, {"fletchcr.gradient", 10}, {"cosine.gradient", 62}} {
		loops := neon.NEON.Assemble(compiler.Definition(kernels.Named(c.kernel))).Loops
		last := loops[len(loops)-1]
		count := float64(last.Bytes) / instructionBytes / float64(last.Elements)
		t.Logf("%s: %.1f", c.kernel, count)
		if count > c.most {
			t.Errorf("%s takes more than %v instructions for each element", c.kernel, c.most)
		}
	}
}
