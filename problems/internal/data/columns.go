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

// ReadColumns reads the columns of a table, less those that are dropped and the row numbers that
// pandas and R write. A Matrix Market file gives the row, the column and the value of each entry.
func (o Options) ReadColumns(path string) (*Columns, error) {
	return withFile(path, o.readColumns)
}

func (o Options) readColumns(f file) (*Columns, error) {
	return untilSettled(o, func(how *reading) (*Columns, error) {
		c := &Columns{name: f.name}
		var notes account
		err := readText(f, func(t *text) (err error) {
			switch {
			case t.find(isMarketBanner) >= 0:
				notes, err = c.readMarket(t, o)
			case isLIBSVM(t):
				err = t.errorAt(0, "a LIBSVM file holds samples, not a table of columns")
			default:
				notes, err = c.readTable(t, how)
			}
			if err == nil && c.Values == nil {
				err = t.errorAt(0, "the file holds no entries")
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		c.Read = notes.line(f, counted(len(c.Values[0]), "row")+" of "+counted(len(c.Values), "column"))
		return c, nil
	})
}

func (c *Columns) readMarket(t *text, o Options) (account, error) {
	m, err := scanMarket(t, o, func(t *text, row, col int64, value float64) error {
		return c.add(t, float64(row), float64(col), value)
	})
	if err != nil {
		return nil, err
	}
	return append(m.describe(), "taken in order: row, column and value"), nil
}

func (c *Columns) readTable(source *text, how *reading) (account, error) {
	t, err := newTable(source, how, func(record) recognition { return namesNothing })
	if err != nil {
		return nil, err
	}
	columns, dropped, err := t.keptColumns()
	if err != nil {
		return nil, err
	}
	row, size := make([]float64, len(columns)), newSizeCheck(t, columns)
	err = t.eachRow(func() (err error) {
		for k, column := range columns {
			if row[k], err = t.value(column, dropColumn); err != nil {
				return err
			}
		}
		size.see(t, row[len(row)-1])
		return c.add(source, row...)
	})
	if err == nil {
		err = size.judge(t)
	}
	t.noteCounting(columns)
	roles := account{"taken in order: " + t.labels(columns)}
	roles.addList("dropped", "column", fromOne(dropped))
	return t.describe(roles), err
}

// add appends a row from the current line of t.
func (c *Columns) add(t *text, row ...float64) error {
	if c.Values == nil {
		c.Values = make([][]float64, len(row))
	}
	rows := len(c.Values[0])
	if (rows+1)*len(row) > maxEntries {
		return t.errorf("more than the limit of %d values", maxEntries)
	}
	if rows == cap(c.Values[0]) {
		room := rows + rows/2 + 1
		if err := checkRoom(8 * int64(room) * int64(len(row))); err != nil {
			return t.errorAt(t.number, "%w", err)
		}
		for k, column := range c.Values {
			c.Values[k] = append(make([]float64, 0, room), column...)
		}
	}
	if last := len(c.runs) - 1; last < 0 || t.number-c.runs[last].line != rows-c.runs[last].row {
		c.runs = append(c.runs, run{rows, t.number})
	}
	for k, v := range row {
		c.Values[k] = append(c.Values[k], v)
	}
	return nil
}
