package suite

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
)

// document is a decoded file that knows where its values stand. It keeps the first error, so
// that reading code need not check each value.
type document struct {
	file  string
	lines map[string]int // by node path
	err   error
	// points counts the specs that its entries have yielded.
	points int
}

// node is one value of a document. Its path joins the keys and indices that lead to it.
type node struct {
	doc       *document
	path, key string
	line      int
	value     any
}

// typographic are the characters that word processors put in place of those that TOML wants.
const typographic = "\u00a0\u202f\u2018\u2019\u201c\u201d\u2013\u2212"

// maxDepth is more than any suite nests.
const maxDepth = 8

func decode(file string, text []byte) (node, error) {
	var root map[string]any
	if err := toml.Unmarshal(text, &root); err != nil {
		cause := strings.TrimPrefix(err.Error(), "toml: ")
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := at.Position()
			if lines := bytes.Split(text, []byte{'\n'}); line <= len(lines) && bytes.ContainsAny(lines[line-1], typographic) {
				cause += "; the line has a no-break space, a curly quote or a long dash, as text pasted from a document does"
			}
			return node{}, usage.Errorf("%s:%d: not valid TOML: %s", file, line, cause)
		}
		return node{}, usage.Errorf("%s: not valid TOML: %s", file, cause)
	}
	return node{doc: &document{file: file, lines: locate(text)}, line: 1, value: root}, nil
}

// locate finds the line of each key and list item of a valid TOML text.
func locate(text []byte) map[string]int {
	lines, tables := map[string]int{}, map[string]int{}
	offset, line := 0, 1
	mark := func(path string, n *unstable.Node) {
		if at := int(n.Raw.Offset); at > offset {
			offset, line = at, line+bytes.Count(text[offset:at], []byte{'\n'})
		}
		if _, seen := lines[path]; !seen {
			lines[path] = line
		}
	}
	follow := func(path string, n *unstable.Node) string {
		for keys, depth := n.Key(), 0; depth < maxDepth && keys.Next(); depth++ {
			path += "/" + string(keys.Node().Data)
			mark(path, keys.Node())
			if n.Kind == unstable.ArrayTable && keys.IsLast() {
				tables[path]++
			}
			if count := tables[path]; count > 0 {
				path += "/" + strconv.Itoa(count-1)
				mark(path, keys.Node())
			}
		}
		return path
	}
	var walk func(path string, n *unstable.Node, depth int)
	walk = func(path string, n *unstable.Node, depth int) {
		if n.Kind == unstable.KeyValue {
			path, n = follow(path, n), n.Value()
		}
		mark(path, n)
		for i, children := 0, n.Children(); depth < maxDepth && children.Next(); i++ {
			if n.Kind == unstable.Array {
				walk(path+"/"+strconv.Itoa(i), children.Node(), depth+1)
			} else {
				walk(path, children.Node(), depth+1)
			}
		}
	}
	var parser unstable.Parser
	parser.Reset(text)
	for table := ""; parser.NextExpression(); {
		if e := parser.Expression(); e.Kind == unstable.KeyValue {
			walk(table, e, 0)
		} else {
			table = follow("", e)
		}
	}
	return lines
}

func (n node) place() string { return fmt.Sprintf("%s:%d", n.doc.file, n.line) }

func (n node) fail(format string, args ...any) {
	if n.doc.err == nil {
		n.doc.err = usage.Errorf("%s: %w", n.place(), fmt.Errorf(format, args...))
	}
}

func (n node) want(what string) { n.fail("%s: want %s", n.key, what) }

func (n node) child(step, key string, value any) node {
	path := n.path + "/" + step
	return node{n.doc, path, key, max(n.line, n.doc.lines[path]), value}
}

// get returns the value of a key in a table.
func (n node) get(key string) (node, bool) {
	table, _ := n.value.(map[string]any)
	value, ok := table[key]
	return n.child(key, key, value), ok
}

// fields returns the values of a table in the file's order.
func (n node) fields() []node {
	table, ok := n.value.(map[string]any)
	if !ok {
		n.want("a table such as { key = value }")
	}
	var fields []node
	for _, key := range slices.Sorted(maps.Keys(table)) {
		fields = append(fields, n.child(key, key, table[key]))
	}
	slices.SortStableFunc(fields, func(a, b node) int { return a.line - b.line })
	return fields
}

// keys says what to do with the value of each key that a table may have.
type keys map[string]func(node)

// read hands each value of a table to its key's function, and refuses any other key.
func (n node) read(sets ...keys) {
	known := keys{}
	for _, set := range sets {
		maps.Copy(known, set)
	}
	for _, field := range n.fields() {
		if n.doc.err != nil {
			return
		}
		if read, ok := known[field.key]; ok {
			read(field)
		} else if slices.Contains(outerKeys, field.key) {
			field.fail("%s does not belong in %s; a key of the whole suite goes above the first [[table]]", field.key, n.key)
		} else {
			field.fail("%w", suggest.Unknown("key", field.key, slices.Sorted(maps.Keys(known))))
		}
	}
}

func (n node) isList() bool {
	_, ok := n.value.([]any)
	return ok
}

func (n node) isEmptyList() bool {
	list, ok := n.value.([]any)
	return ok && len(list) == 0
}

// items returns the items of a list, which must not be empty. A lone value is a list of one.
func (n node) items() []node {
	values, ok := n.value.([]any)
	if !ok {
		return []node{n}
	}
	if len(values) == 0 {
		n.want("at least one value")
	}
	items := make([]node, len(values))
	for i, value := range values {
		items[i] = n.child(strconv.Itoa(i), n.key, value)
	}
	return items
}

// distinct reads each item of a list and refuses a repeated one.
func distinct[T comparable](n node, read func(node) T) []T {
	var values []T
	seen := map[T]bool{}
	for _, item := range n.items() {
		value := read(item)
		if seen[value] {
			item.fail("%s: %v is listed twice", n.key, value)
		}
		seen[value] = true
		values = append(values, value)
	}
	return values
}

func (n node) text() string {
	text, ok := n.value.(string)
	if !ok {
		n.want("text in quotes")
	}
	return text
}

func (n node) flag() bool {
	on, ok := n.value.(bool)
	if !ok {
		n.want("true or false")
	}
	return on
}

// spelling returns a scalar as a spec would spell it.
func (n node) spelling() string {
	switch value := n.value.(type) {
	case string:
		return strings.TrimSpace(value)
	case int64:
		return strconv.FormatInt(value, 10)
	case float64:
		return option.FormatNumber(value)
	case bool:
		return strconv.FormatBool(value)
	}
	n.want("a single number, word or switch")
	return ""
}

func (n node) number() float64 {
	value, err := option.ParseNumber(n.spelling())
	if err != nil {
		n.fail("%s: %w", n.key, err)
	}
	return value
}

func (n node) positive() float64 {
	value := n.number()
	if value <= 0 {
		n.want("a number above 0")
	}
	return value
}

const unbounded = math.MaxInt

func (n node) count(least, most int) int {
	value, err := option.ParseCount(n.spelling())
	switch {
	case err != nil:
		n.fail("%s: %w", n.key, err)
	case value < int64(least):
		n.want(fmt.Sprintf("at least %d", least))
	case value > int64(most):
		n.fail("%s: %d is above the limit of %d", n.key, value, most)
	default:
		return int(value)
	}
	return least
}
