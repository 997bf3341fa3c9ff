package analysis

import (
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
)

func init() { Register("backends", backendSections) }

// backendSections compares backends where the general report compares methods. Iterations have a
// row for each backend only where they differ.
func backendSections(data *runs.Data) (sections []document.Section) {
	for _, s := range data.Studies {
		sections = append(sections, document.Section{
			Title: StudyTitle(s), Blocks: slices.Concat(mainTables(s, Iterations, seconds), scalingFigures(s, seconds, pace, Iterations), speedupBlocks(s)),
		})
	}
	return append(sections, document.Section{Blocks: TroubleFindings(data)})
}
