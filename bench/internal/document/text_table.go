package document

import (
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/plain"
)

// textColumn is a column as a terminal shows it. Its cells are broken into lines of its width.
type textColumn struct {
	Column
	cells []string
	// width is that of the widest cell or head, and narrow what remains if the head is broken.
	width, narrow int
	right         bool
}

func newTextColumn(t Table, rows [][]Cell, c int) textColumn {
	var texts, asides int
	for _, row := range rows {
		texts = max(texts, columns(plain.Line(row[c].Text)))
		if row[c].Aside != "" {
			asides = max(asides, 1+columns(plain.Line(row[c].Aside)))
		}
	}
	column := textColumn{Column: t.Columns[c], right: t.Columns[c].Numeric && asides == 0}
	starred := t.hasBest(c)
	for _, row := range rows {
		text := plain.Line(row[c].Text)
		if column.Numeric {
			text = pad(text, texts, true)
		}
		if row[c].Best {
			text += "*"
		} else if starred {
			text += " "
		}
		if asides > 0 {
			text += " " + plain.Line(row[c].Aside)
		}
		column.cells, column.narrow = append(column.cells, text), max(column.narrow, columns(text))
	}
	column.Under = plain.Line(column.head())
	if starred && column.right { // The head stands over the digits, and not over the stars.
		column.Under += " "
	}
	column.narrow = max(column.narrow, longestWord(column.Under), longestWord(column.Over), 1)
	column.width = max(column.narrow, columns(column.Under))
	return column
}

// layout returns the columns and the gap between them, as loose as the width allows.
func layout(t Table, room int) (all []textColumn, gap int, fits bool) {
	rows := make([][]Cell, len(t.Rows))
	for r := range rows {
		rows[r] = t.shown(r)
	}
	for c := range t.Columns {
		all = append(all, newTextColumn(t, rows, c))
	}
	for range 2 {
		for gap = 2; gap > 0; gap-- {
			if len(t.fold(widths(all, gap), room)) == 1 {
				return all, gap, true
			}
		}
		for c := range all {
			all[c].width = all[c].narrow
		}
	}
	return all, 2, false
}

func widths(all []textColumn, gap int) (widths []int) {
	for _, column := range all {
		widths = append(widths, gap+column.width)
	}
	return widths
}

// withoutIntervals returns the table with bare values.
func withoutIntervals(t Table) Table {
	t = t.clone()
	for r := range t.Rows {
		for c, cell := range t.Rows[r] {
			if strings.HasPrefix(cell.Aside, "[") {
				t.Rows[r][c].Aside = ""
			}
		}
	}
	t.Notes = append(slices.Clip(t.Notes), "The intervals do not fit this width; --detail has them.")
	return t
}

// table folds a table that is too wide, unless leaving out the intervals mends a brief one.
func (s *screen) table(t Table) {
	all, gap, fits := layout(t, s.width)
	if !fits && s.brief {
		bare := withoutIntervals(t)
		if columns, bareGap, fits := layout(bare, s.width); fits {
			t, all, gap = bare, columns, bareGap
		}
	}
	squeeze(all, t.keys(), s.width, gap)
	for i, part := range t.foldEvenly(widths(all, gap), s.width) {
		if i > 0 {
			s.gap()
		}
		shown := make([]textColumn, len(part))
		for j, c := range part {
			shown[j] = all[c]
		}
		s.grid(shown, t.only(part).spans(), gap)
	}
	var fresh []string
	for _, note := range t.Notes {
		if !s.noted[note] {
			fresh, s.noted[note] = append(fresh, note), true
		}
	}
	s.wrap("  ", strings.Join(fresh, " "))
}

// squeeze narrows the widest columns until any one of them fits beside the keys.
func squeeze(all []textColumn, keys, room, gap int) {
	for c := min(keys, len(all)-1); c < len(all); c++ {
		shown := []*textColumn{&all[c]}
		for k := range min(keys, c) {
			shown = append(shown, &all[k])
		}
		excess := -room
		for _, column := range shown {
			excess += gap + column.width
		}
		for ; excess > 0; excess-- {
			slices.MaxFunc(shown, func(a, b *textColumn) int { return a.spare() - b.spare() }).width--
		}
	}
}

// spare ranks the columns for narrowing. Words give way before numbers do.
func (c textColumn) spare() int {
	const shortWord, first = 4, 1000
	if !c.Numeric && c.width > shortWord {
		return first + c.width
	}
	return c.width
}

func (s *screen) grid(shown []textColumn, spans []int, gap int) {
	var overs []textColumn
	var texts []string
	for first := 0; len(overs) < len(spans); first += spans[len(overs)-1] {
		over := textColumn{width: -gap, right: true}
		for _, column := range shown[first : first+spans[len(overs)]] {
			over.width += gap + column.width
		}
		overs, texts = append(overs, over), append(texts, ruled(plain.Line(shown[first].Over), over.width))
	}
	s.row(overs, gap, func(c int) string { return texts[c] })
	s.row(shown, gap, func(c int) string { return shown[c].Under })
	for r := range shown[0].cells {
		s.row(shown, gap, func(c int) string { return shown[c].cells[r] })
	}
}

// ruled centres an upper head between dashes, which show the columns that it spans.
func ruled(head string, width int) string {
	dashes := width - columns(head) - len("  ")
	if head == "" || dashes < 2 {
		return head
	}
	return strings.Repeat("-", dashes/2) + " " + head + " " + strings.Repeat("-", dashes-dashes/2)
}

// row writes one text in each column, on as many lines as the longest needs.
func (s *screen) row(shown []textColumn, gap int, text func(c int) string) {
	cells, height := make([][]string, len(shown)), 0
	for c, column := range shown {
		if cells[c] = []string{text(c)}; columns(text(c)) > column.width {
			cells[c] = breakLines(text(c), column.width)
		}
		height = max(height, len(cells[c]))
	}
	for i := range height {
		var line strings.Builder
		for c, column := range shown {
			part := ""
			if i < len(cells[c]) {
				part = cells[c][i]
			}
			line.WriteString(strings.Repeat(" ", gap) + pad(part, column.width, column.right))
		}
		s.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
}
