package problems

import (
	"reflect"
	"testing"
)

func TestColumnsKnowTheirLines(t *testing.T) {
	request := dataFile(t, "# a tensor\n1 1 2 0.5\n2 1 1 -3\n\n# more\n2 2 2 4\n")
	c, err := loadColumns(request)
	if err != nil {
		t.Fatal(err)
	}
	if want := [][]float64{{1, 2, 2}, {1, 1, 2}, {2, 1, 2}, {0.5, -3, 4}}; !reflect.DeepEqual(c.Values, want) {
		t.Errorf("got %v, want %v", c.Values, want)
	}
	for row, line := range []string{":2", ":3", ":6"} {
		if got := c.Place(row); got != request.Data+line {
			t.Errorf("row %d is at %s, want line %s", row, got, line)
		}
	}
}
