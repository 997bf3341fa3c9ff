package elaborate

import (
	"fmt"
	"maps"
	"slices"

	"example.com/saddlebench/internal/formula/syntax"
)

func (e *elaborator) require(s *syntax.Statement) {
	if e.now(e.condition(s.Values[0]), s.Values[0], "a requirement") != 0 {
		return
	}
	message := "this requirement is not met"
	if values := e.describeNames(s.Values[0]); values != "" {
		message += " with " + values
	}
	if s.Comment != "" {
		message += " (" + s.Comment + ")"
	}
	e.Fail(s.Keyword.Place, "%s%s", message, e.nearestSizes(s))
}

// farthestSize is how far from n another one is looked for.
const farthestSize = 100

// nearestSizes suggests other values of n, if the requirement stands among the opening parameters.
func (e *elaborator) nearestSizes(failed *syntax.Statement) string {
	opening := e.Statements
	if end := slices.IndexFunc(opening, func(s *syntax.Statement) bool { return s.Keyword.Text != "param" && s.Keyword.Text != "require" }); end >= 0 {
		opening = opening[:end]
	}
	n, sized := e.params["n"]
	if !e.suggests || !sized || len(opening) > farthestSize || !slices.Contains(opening, failed) {
		return ""
	}
	nearest := func(direction int) int {
		for size := int(n) + direction; size >= 1 && max(size-int(n), int(n)-size) <= farthestSize; size += direction {
			if e.try(opening, size) == nil {
				return size
			}
		}
		return 0
	}
	switch below, above := nearest(-1), nearest(1); {
	case below > 0 && above > 0:
		return fmt.Sprintf("; n may be %d or %d", below, above)
	case above > 0 && n <= farthestSize:
		return fmt.Sprintf("; n must be at least %d", above)
	case below+above > 0:
		return fmt.Sprintf("; n may be %d", below+above)
	}
	return ""
}

func (e *elaborator) try(statements []*syntax.Statement, n int) (err error) {
	defer syntax.Catch(&err)
	trial := newElaborator(e.File, Inputs{Params: map[string]float64{}, MostWork: 1e4})
	defer trial.placeLimit()
	maps.Copy(trial.inputs.Params, e.inputs.Params)
	trial.inputs.Params["n"] = float64(n)
	for _, s := range statements {
		trial.statement(s)
	}
	return nil
}
