package data

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// typeSuffix matches the type that some tools write behind a column's name.
var typeSuffix = regexp.MustCompile(`:\s*(?i:token|u?int|integer|long|float|double|real|str|string|text)\d*$`)

// fold returns a name without case, punctuation and type.
func fold(name string) string {
	if strings.Contains(name, ":") {
		name = typeSuffix.ReplaceAllString(name, "")
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// columnsNamed returns those of the columns to which a header gives one of the folded names.
func columnsNamed(headers []record, columns []int, names ...string) (found []int) {
	for _, c := range columns {
		if slices.ContainsFunc(headers, func(h record) bool {
			name := fold(string(h.field(c)))
			return name != "" && slices.Contains(names, name)
		}) {
			found = append(found, c)
		}
	}
	return found
}

// columnsSpelled returns those of the columns that have exactly this name, which tells t from T and x1 from x_1.
func (t *table) columnsSpelled(name string, columns []int) (found []int) {
	for _, c := range columns {
		if slices.ContainsFunc(t.headers, func(h record) bool { return name != "" && string(h.field(c)) == name }) {
			found = append(found, c)
		}
	}
	return found
}

// nameOf returns the first name that the headers give to a column, if any.
func (t *table) nameOf(column int) string {
	for _, h := range t.headers {
		if name := h.field(column); isFilled(name) {
			return string(name)
		}
	}
	return ""
}

// label returns a column's number and, if it has one, its name.
func (t *table) label(column int) string {
	label := strconv.Itoa(column + 1)
	if name := t.nameOf(column); name != "" {
		label += " (" + printable(name, 40) + ")"
	}
	return label
}

// headerError blames the last header, and says how to overrule one that may be a comment.
func (t *table) headerError(format string, args ...any) error {
	h := t.headers[len(t.headers)-1]
	if h.comment {
		format += "; if this line is a mere comment, give header=off"
	}
	return t.errorAt(h.number, format, args...)
}

var numberRange = regexp.MustCompile(`^(\d{1,9})(?:-(\d{1,9}))?$`)

// lookUp returns the columns that an option's value stands for: a name or "last" among the given
// columns, or any number or range of numbers. A name wins, unless the header itself only numbers.
func (t *table) lookUp(option, value string, among []int) ([]int, error) {
	var numbered []int
	if match := numberRange.FindStringSubmatch(value); match != nil {
		from, _ := strconv.Atoi(match[1])
		to, err := strconv.Atoi(match[2])
		if err != nil {
			to = from
		}
		for c := from - 1; from > 0 && to <= t.width && c < to; c++ {
			numbered = append(numbered, c)
		}
	}
	named := t.columnsSpelled(value, among)
	if named == nil {
		named = columnsNamed(t.headers, among, fold(value))
	}
	switch {
	case len(named) > 0 && len(numbered) <= 1 && (numbered == nil || !t.unnamed):
		return named, nil
	case numbered != nil:
		return numbered, nil
	case value == "last":
		return among[len(among)-1:], nil
	case len(t.headers) == 0:
		return nil, t.errorAt(t.preview[0].number, "%s=%s: the table has no header, and %s", option, value, counted(t.width, "column"))
	}
	return nil, t.headerError("the header has no column named %s, which the option %s asks for; it has %s", value, option, t.labels(among))
}

// lookUpOne is lookUp for an option that wants one column.
func (t *table) lookUpOne(option, value string, among []int) (int, error) {
	found, err := t.lookUp(option, value, among)
	if err != nil {
		return 0, err
	}
	return t.onlyOne(option, found)
}

// onlyOne refuses several candidates for a role.
func (t *table) onlyOne(role string, found []int) (int, error) {
	if len(found) == 1 {
		return found[0], nil
	}
	line := t.preview[0].number
	if len(t.headers) > 0 {
		line = t.headers[len(t.headers)-1].number
	}
	return 0, t.errorAt(line, "columns %s and %s could both be the %s; choose one with the option %[3]s=NUMBER", t.label(found[0]), t.label(found[1]), role)
}

// labels lists the first few columns.
func (t *table) labels(columns []int) string {
	const most = 8
	var labels []string
	for _, c := range columns[:min(len(columns), most)] {
		labels = append(labels, t.label(c))
	}
	if len(columns) > most {
		labels = append(labels, "...")
	}
	return strings.Join(labels, ", ")
}

// keptColumns returns the columns less those of the option drop, and those.
func (t *table) keptColumns() (kept, dropped []int, err error) {
	for part := range strings.FieldsFuncSeq(t.how.Drop, func(r rune) bool { return r == '+' }) {
		found, err := t.lookUp("drop", strings.TrimSpace(part), t.columns)
		if err != nil {
			return nil, nil, err
		}
		dropped = append(dropped, found...)
	}
	if kept = without(t.columns, dropped...); len(kept) == 0 {
		return nil, nil, t.errorAt(0, "drop=%s leaves no column", t.how.Drop)
	}
	return kept, without(t.columns, kept...), nil
}

// noteCounting says so if a column that is kept as data may be row numbers.
func (t *table) noteCounting(kept []int) {
	if c := t.columns[0]; t.counter.counts(3) && kept[0] == c {
		t.notes.add("column %d counts the rows and is kept (drop=%[1]d leaves it out)", c+1)
	}
}
