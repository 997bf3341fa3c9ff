package analysis

import (
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
)

// unequalOracles warns of each comparison in which some methods drew samples and others made only
// exact calls. Studies with the same methods on either side share a paragraph.
func unequalOracles(data *runs.Data) (blocks []document.Block) {
	type sides struct{ exact, sampled string }
	var order []sides
	studies := map[sides][]string{}
	for _, s := range data.Studies {
		var exact, sampled []string
		for _, curve := range s.Curves {
			var calls, samples int64
			for _, cell := range curve.Cells {
				for _, r := range cell.Runs {
					calls, samples = calls+r.Calls(), max(samples, r.Samples)
				}
			}
			if samples > 0 && !slices.Contains(sampled, curve.Label) {
				sampled = append(sampled, curve.Label)
			} else if samples == 0 && calls > 0 && !slices.Contains(exact, curve.Label) {
				exact = append(exact, curve.Label)
			}
		}
		if len(exact) > 0 && len(sampled) > 0 {
			key := sides{document.List(exact), document.List(sampled)}
			if studies[key] == nil {
				order = append(order, key)
			}
			studies[key] = append(studies[key], s.Name())
		}
	}
	for _, key := range order {
		blocks = append(blocks, document.Text(fmt.Sprintf(
			"On %s, %s had exact gradients, at no charge in samples, while %s had mini-batches. Their calls are not of equal worth.",
			document.List(studies[key]), key.exact, key.sampled)))
	}
	return blocks
}
