package cudagen

import (
	"fmt"
	"strings"

	"example.com/saddlebench/internal/compiler/expr"
)

// function returns a kernel's work on a single element as the function element_SYMBOL, which takes the
// sums, and then a pointer for each vector. The kernel has no scalars, and knows nothing of its position.
func function(k *expr.Kernel) string {
	var w strings.Builder
	fmt.Fprintf(&w, "DEVICE void element_%s(double *sums", k.Symbol())
	for param := range k.Vectors {
		fmt.Fprintf(&w, ", double *v%d", param)
	}
	w.WriteString(") {\n")
	scope{}.element(&w, k)
	return w.String() + "}"
}

// scope holds the C expressions of the nodes that are defined so far.
type scope map[*expr.Node]string

var types = map[expr.Kind]string{expr.FloatKind: "double", expr.BitsKind: "Bits", expr.MaskKind: "bool"}

func (s scope) define(w *strings.Builder, n *expr.Node) {
	if s[n] == "" {
		name := fmt.Sprintf("t%d", len(s))
		fmt.Fprintf(w, "const %s %s = %s;\n", types[n.Kind], name, s.expression(n))
		s[n] = name
	}
}

// element writes the work on the element.
func (s scope) element(w *strings.Builder, k *expr.Kernel) {
	for _, n := range k.Nodes() {
		s.define(w, n)
	}
	for i, sum := range k.Sums {
		if len(sum.Factors) == 1 {
			fmt.Fprintf(w, "sums[%d] += %s;\n", i, s[sum.Factors[0]])
		} else {
			fmt.Fprintf(w, "sums[%[1]d] = fma(%[2]s, %[3]s, sums[%[1]d]);\n", i, s[sum.Factors[0]], s[sum.Factors[1]])
		}
	}
	for _, store := range k.Stores {
		fmt.Fprintf(w, "*v%d = %s;\n", store.Vector, s[store.Values[0]])
	}
}

// forms are the operations that need only their operands.
var forms = map[expr.Op]string{
	expr.OpAdd: "%s + %s", expr.OpSub: "%s - %s", expr.OpMul: "%s * %s", expr.OpDiv: "%s / %s",
	expr.OpMulAdd: "fma(%s, %s, %s)", expr.OpNeg: "-%s", expr.OpAbs: "__builtin_fabs(%s)",
	expr.OpSqrt: "__builtin_sqrt(%s)", expr.OpFloor: "__builtin_floor(%s)",
	expr.OpLess: "%s < %s", expr.OpLessEq: "%s <= %s", expr.OpEqual: "%s == %s", expr.OpSelect: "%s ? %s : %s",
	expr.OpAnd: "%s & %s", expr.OpOr: "%s | %s", expr.OpXor: "%s ^ %s", expr.OpAddBits: "%s + %s",
	expr.OpMul32: "Bits(unsigned(%s)) * unsigned(%s)", expr.OpToBits: "to_bits(%s)", expr.OpFromBits: "from_bits(%s)",
}

func (s scope) expression(n *expr.Node) string {
	args := make([]any, len(n.Args))
	for i, arg := range n.Args {
		args[i] = s[arg]
	}
	switch n.Op {
	case expr.OpConst:
		if n.Kind == expr.FloatKind {
			return fmt.Sprintf("from_bits(%#xull)", n.Bits)
		}
		return fmt.Sprintf("%#xull", n.Bits)
	case expr.OpLoad:
		return fmt.Sprintf("*v%d", n.Param)
	case expr.OpShiftLeft:
		return fmt.Sprintf("%s << %d", args[0], n.Offset)
	case expr.OpShiftRight:
		return fmt.Sprintf("%s >> %d", args[0], n.Offset)
	}
	form, known := forms[n.Op]
	if !known {
		panic(fmt.Sprintf("cudagen: operation %d has no CUDA form", n.Op))
	}
	return fmt.Sprintf(form, args...)
}
