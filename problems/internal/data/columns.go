package data

import (
	"fmt"
	"sort"
)

// Columns is a table of numbers.
type Columns struct {
	// Values holds the columns in order. There is at least one, of at least one row.
	Values [][]float64
	// Read says in one line how the file was read.
	Read string

	name string
	runs []run
}

// run is the start of rows that stand on consecutive lines.
type run struct{ row, line int }

// Place returns "file:line" for a row, which counts from 0.
func (c *Columns) Place(row int) string {
	r := c.runs[sort.Search(len(c.runs), func(i int) bool { return c.runs[i].row > row })-1]
	return fmt.Sprintf("%s:%d", c.name, r.line+row-r.row)
}

// ReadColumns reads the columns of a table, less its row numbers and those that are dropped.
func (o Options) ReadColumns(path string) (c *Columns, err error) {
	err = withFiles([]string{path}, func(files []file) error {
		c, err = o.readColumns(files[0])
		return err
	})
	return c, err
}

func (o Options) readColumns(f file) (*Columns, error) {
	c := &Columns{name: f.name}
	return c, readText(f, func(source *text) error {
		t, err := newTable(source)
		if err != nil {
			return err
		}
		c.Values = make([][]float64, len(t.columns))
		rows, previous := 0, -1
		err = t.eachRow(func() error {
			if t.number != previous+1 {
				c.runs = append(c.runs, run{rows, t.number})
			}
			rows, previous = rows+1, t.number
			for k, column := range t.columns {
				v, err := t.value(column)
				if err != nil {
					return err
				}
				c.Values[k] = append(c.Values[k], v)
			}
			return nil
		})
		c.Read = fmt.Sprintf("%d rows of %d columns", rows, len(c.Values))
		return err
	})
}
