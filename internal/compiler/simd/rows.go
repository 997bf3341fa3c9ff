package simd

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// row is some gathers from one vector whose indices differ by small constants, as in reading a row
// of a factor. They share one check of the range, and each lane loads two columns at a time.
type row struct {
	// width is even, and at most widestRow.
	width int
}

const widestRow = 8

// column is a gather's place in its row.
type column struct {
	*row
	number int
}

// findRows returns the gathers that are in rows of two or more. A row holds float64 values, and
// its gathers follow no trend.
func findRows(k *expr.Kernel, nodes []*expr.Node) map[*expr.Node]column {
	type family struct {
		param int
		stem  string
	}
	type member struct {
		gather   *expr.Node
		constant int
	}
	families := map[family][]member{}
	for _, n := range nodes {
		if n.Op == expr.OpGather && !k.IsFloat32(n.Param) && trend(n.Offset) == erratic {
			stem, constant := splitIndex(n.Args[0], nil, deepestIndex)
			f := family{n.Param, string(stem)}
			families[f] = append(families[f], member{n, constant})
		}
	}
	columns := map[*expr.Node]column{}
	for _, members := range families {
		slices.SortFunc(members, func(a, b member) int { return cmp.Compare(a.constant, b.constant) })
		for count := 1; len(members) > 1; members, count = members[count:], 1 {
			first := members[0].constant
			for count < len(members) && members[count].constant < first+widestRow {
				count++
			}
			r := &row{width: (members[count-1].constant - first + 2) &^ 1}
			for _, m := range members[:count] {
				if count > 1 {
					columns[m.gather] = column{r, m.constant - first}
				}
			}
		}
	}
	return columns
}

// deepestIndex bounds the walk through an index, whose parts may be shared.
const deepestIndex = 6

// splitIndex returns the whole constant that an index adds, and appends to stem what identifies the rest.
func splitIndex(n *expr.Node, stem []byte, depth int) ([]byte, int) {
	name := func(n *expr.Node, factor uint64) []byte {
		return binary.AppendUvarint(binary.AppendUvarint(stem, uint64(n.ID())), factor)
	}
	switch value := math.Float64frombits(n.Bits); {
	case n.Op == expr.OpConst && value == math.Floor(value) && math.Abs(value) < math.MaxInt>>16:
		return stem, int(value)
	case n.Op == expr.OpAdd && depth > 0:
		stem, left := splitIndex(n.Args[0], stem, depth-1)
		stem, right := splitIndex(n.Args[1], stem, depth-1)
		return stem, left + right
	case n.Op == expr.OpMulAdd && depth > 0:
		return splitIndex(n.Args[2], name(n.Args[0], uint64(n.Args[1].ID())+1), depth-1)
	}
	return name(n, 0), 0
}

// addressRows works out the addresses of all rows before anything else. Each takes a long chain of
// operations, and the chains overlap only if no row's many loads stand between them.
func (l *lowering) addressRows(nodes []*expr.Node, group []vector) {
	for _, gather := range nodes {
		c, inRow := l.columns[gather]
		if !inRow || group[0].rows[c.row] != nil {
			continue
		}
		for _, n := range expr.Order(gather.Args[0]) {
			l.lowerOnce(n, group)
		}
		for _, v := range group {
			if index := gather.Args[0]; !v.of[index.ID()].level && v.shift(index) == nil {
				v.addressRow(gather, c)
			}
		}
	}
}

func (v vector) addressRow(gather *expr.Node, c column) {
	if v.rows[c.row] == nil {
		v.rows[c.row] = v.rowAddresses(gather.Param, v.plus(v.of[gather.Args[0].ID()], -c.number), c.width)
	}
}

// fetchColumn returns a gather that is in a row.
func (v vector) fetchColumn(gather *expr.Node, c column) *Value {
	v.addressRow(gather, c)
	pairs := func(op expr.Op) *Value {
		return v.shared(Value{Op: op, Args: []*Value{v.rows[c.row]}, By: 8 * (c.number &^ 1)})
	}
	return v.float([]expr.Op{OpEvenLanes, OpOddLanes}[c.number%2], pairs(OpFetchEven), pairs(OpFetchOdd))
}

// rowAddresses returns addresses at which width floats can be read. A row that is not wholly in the
// vector is read from a copy of the vector's end, which has zeros beyond it.
func (v vector) rowAddresses(param int, first *Value, width int) *Value {
	ends, length := v.endsOf(param), v.converted(lengthWord(v.kernel, param))
	copyAt := func(floats int) *Value { return v.plus(v.shiftedAddress(register(Frame)), ends.Offset+8*floats) }
	from := func(origin *Value) *Value { return v.float(expr.OpMulAdd, first, v.number(8), origin) }
	lastWhole := v.plus(length, -width)
	lastWhole = v.choose(v.mask(expr.OpLess, lastWhole, v.number(0)), v.number(-1), lastWhole)
	// The tests do not wait for each other, since the row's loads wait for them all. NaN fails each.
	at := v.choose(v.mask(expr.OpLess, v.number(-widestRow), first), from(copyAt(widestRow)), copyAt(0))
	at = v.choose(v.mask(expr.OpLessEq, v.number(0), first), from(v.shiftedAddress(register(FirstVector+Register(param)))), at)
	at = v.choose(v.mask(expr.OpLess, lastWhole, first), from(v.float(expr.OpMulAdd, length, v.number(-8), copyAt(3*widestRow))), at)
	return v.integerAddress(v.choose(v.mask(expr.OpLessEq, length, first), copyAt(0), at))
}

// endsOf returns where the prologue leaves the widestRow elements on either side of a vector's
// start, and then those on either side of its end.
func (v vector) endsOf(param int) Address {
	if v.ends[param].Base == nowhere {
		v.ends[param] = v.frame.reserve(4 * widestRow)
		for at := 0; at < 4*widestRow; at += v.Width {
			value := v.number(0)
			switch at / widestRow {
			case 1:
				value = v.float(OpFetch, v.addresses(param, v.plus(v.laneNumbers(), at-widestRow), nil, zeroAtWord))
			case 2:
				indices := v.float(expr.OpAdd, v.laneNumbers(), v.plus(v.converted(lengthWord(v.kernel, param)), at-3*widestRow))
				value = v.float(OpFetch, v.addresses(param, indices, nil, zeroAtWord))
			}
			v.hoists = append(v.hoists, v.fresh(Value{Op: opStore, Args: []*Value{value}, At: v.ends[param].Plus(8 * at)}))
		}
	}
	return v.ends[param]
}
