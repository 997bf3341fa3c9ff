package cudagen

import (
	"fmt"
	"maps"
	"strings"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/kernels/ptx"
)

// emit writes a kernel as a call of sweep, with the parameters that ptx.Entry describes.
func emit(w *strings.Builder, k *expr.Kernel) {
	fmt.Fprintf(w, "\nKERNEL(kSweepThreads) %s(Index n, double *partials, Index stride", ptx.Entry(k.Symbol()))
	parameters(w, k)

	interior := k.Interior()
	uniform := scope{}
	for _, n := range append(k.Nodes(), interior.Nodes()...) {
		if n.Uniform {
			uniform.define(w, n)
		}
	}

	loaded, loads := maps.Clone(uniform), []string{}
	for _, n := range interior.Nodes() {
		if n.Op == expr.OpLoad {
			loaded[n] = fmt.Sprintf("loaded.values[%d]", len(loads))
			loads = append(loads, fmt.Sprintf("v%d[i + %d]", n.Param, n.Offset))
		}
	}
	left, right := k.Reach()
	fmt.Fprintf(w, "struct Loaded { double values[%d]; };\n", max(1, len(loads)))
	fmt.Fprintf(w, "sweep<%d, %d, %d, %d>(n, partials, stride,\n", len(k.Sums), batch(interior, len(loads)), left, right)
	fmt.Fprintf(w, "[&](Index i) LAMBDA { return Loaded{{%s}}; },\n", strings.Join(loads, ", "))
	w.WriteString("[&](Index i, const Loaded &loaded, double *sums) LAMBDA {\n")
	loaded.element(w, interior)
	w.WriteString("},\n[&](Index i, double *sums) LAMBDA {\n")
	uniform.element(w, k)
	w.WriteString("});\n}\n")
}

// function returns a kernel's work on a single element as the function element_SYMBOL, which takes the
// sums, then a pointer for each vector, then the scalars.
func function(k *expr.Kernel) string {
	var w strings.Builder
	fmt.Fprintf(&w, "DEVICE void element_%s(double *sums", k.Symbol())
	parameters(&w, k)
	w.WriteString("constexpr Index i = 0;\n")
	scope{}.element(&w, k)
	return w.String() + "}"
}

// parameters ends a list of parameters with the kernel's own, and opens the body.
func parameters(w *strings.Builder, k *expr.Kernel) {
	for param := range k.Vectors {
		fmt.Fprintf(w, ", double *v%d", param)
	}
	for param := range k.Scalars {
		fmt.Fprintf(w, ", double s%d", param)
	}
	w.WriteString(") {\n")
}

// batch returns how many elements a thread loads at a time: enough for eight loads in flight, unless
// there is so much arithmetic that it hides the wait and unrolling would only cost registers.
func batch(k *expr.Kernel, loads int) int {
	const wantedLoads, mostOperations = 8, 160
	operations := 0
	for _, n := range k.Nodes() {
		if !n.Uniform {
			operations++
		}
	}
	size := 1
	for loads > 0 && size*loads < wantedLoads && 2*size*operations <= mostOperations {
		size *= 2
	}
	return size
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

// element writes the work on element i.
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
		for j, value := range store.Values {
			fmt.Fprintf(w, "v%d[%d * i + %d] = %s;\n", store.Vector, len(store.Values), j, s[value])
		}
	}
}

// forms are the operations that need only their operands.
var forms = map[expr.Op]string{
	expr.OpIndex: "double(i)", expr.OpCount: "double(n)",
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
	case expr.OpScalar:
		return fmt.Sprintf("s%d", n.Param)
	case expr.OpInside:
		return fmt.Sprintf("inside(i + %d, n)", n.Offset)
	case expr.OpLoad:
		if n.Offset == 0 {
			return fmt.Sprintf("v%d[i]", n.Param)
		}
		return fmt.Sprintf("at(v%d, i + %d, n)", n.Param, n.Offset)
	case expr.OpGather:
		return fmt.Sprintf("gather(v%d, %s, n)", n.Param, args[0])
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
