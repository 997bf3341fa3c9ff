package document

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/plain"
)

// WriteCSV writes the rows of all the tables under one header, so that a data frame reads them.
// The columns "section" and "table" say where a row is from.
func WriteCSV(w io.Writer, d *Document) error {
	header := []string{"section", "table"}
	place := map[string]int{}
	var rows [][]string
	for section, t := range Blocks[Table](d) {
		first := len(rows)
		for range t.Rows {
			rows = append(rows, []string{plain.CSV(section), plain.CSV(t.Title)})
		}
		for c, column := range t.Columns {
			stem := strings.ReplaceAll(column.Name, " ", "_")
			for r, row := range t.Rows {
				for _, f := range row[c].csvFields() {
					at, ok := place[stem+f.suffix]
					if !ok {
						at = len(header)
						place[stem+f.suffix] = at
						header = append(header, plain.CSV(stem+f.suffix))
					}
					rows[first+r] = extend(rows[first+r], at+1)
					rows[first+r][at] = plain.CSV(f.value)
				}
			}
		}
	}
	for i := range rows {
		rows[i] = extend(rows[i], len(header))
	}
	return csv.NewWriter(w).WriteAll(slices.Insert(rows, 0, header))
}

func (c Cell) csvFields() []field {
	if c.fields == nil {
		return []field{{"", c.String()}}
	}
	return c.fields
}

func extend(row []string, length int) []string {
	return append(row, make([]string, max(0, length-len(row)))...)
}
