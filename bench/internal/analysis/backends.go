package analysis

import (
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
)

func init() { register("backends", special{sections: backendSections, alone: true}) }

// backendSections compares backends where the general report compares methods. Iterations have a
// row for each backend only where they differ.
func backendSections(data *runs.Data) (sections []document.Section) {
	for _, s := range data.Studies {
		sections = append(sections, document.Section{
			Title: studyTitle(s), Blocks: slices.Concat(mainTables(s, iterations, seconds), scalingFigures(s, seconds, pace, iterations), speedupBlocks(s)),
		})
	}
	return append(sections, document.Section{Blocks: troubleFindings(data)})
}
