// Package gogen writes kernels as portable Go, with the descriptions that backends need of them.
package gogen

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/compiler/expr"
)

// Portable returns the declarations of one family, unformatted and without a package clause.
func Portable(family string, kernels []*expr.Kernel) string {
	var body strings.Builder
	var entries []string
	for _, k := range kernels {
		entries = append(entries, "&"+k.Symbol()+"Entry,\n")
		describe(&body, family, k)
		routine(&body, k)
	}
	imports := ""
	if strings.Contains(body.String(), "math.") {
		imports = "import \"math\"\n\n"
	}
	return fmt.Sprintf("%sfunc init() {\nregister(\n%s)\n}\n%s", imports, strings.Join(entries, ""), body.String())
}

const signature = "(args *Args, lo, hi int, partials []float64, stride int)"

// Stubs returns the declarations of a family's assembly, in the same form as Portable.
func Stubs(kernels []*expr.Kernel) string {
	var attach, stubs strings.Builder
	for _, k := range kernels {
		for _, level := range []string{"AVX2", "AVX512"} {
			fmt.Fprintf(&attach, "%[1]sEntry.%[2]s = %[1]s%[2]s\n", k.Symbol(), level)
			fmt.Fprintf(&stubs, "\n//go:noescape\nfunc %s%s%s\n", k.Symbol(), level, signature)
		}
	}
	return fmt.Sprintf("func init() {\n%s}\n%s", attach.String(), stubs.String())
}

func describe(w *strings.Builder, family string, k *expr.Kernel) {
	fmt.Fprintf(w, "\nvar %[1]sEntry = Entry{Portable: %[1]sGo, Kernel: Kernel{\n", k.Symbol())
	fmt.Fprintf(w, "Name: %q, Family: %q, Symbol: %q,\nVectors: []Param{\n", k.Name, family, k.Symbol())
	for param, name := range k.Vectors {
		fmt.Fprintf(w, "{Name: %q%s},\n", name, usage(k, param))
	}
	sums := make([]string, len(k.Sums))
	for i, sum := range k.Sums {
		sums[i] = sum.Name
	}
	operations := len(k.Sums) + len(k.Stores)
	for _, n := range k.Interior().Nodes() {
		if !n.Uniform && n.Op != expr.OpToBits && n.Op != expr.OpFromBits {
			operations++
		}
	}
	fmt.Fprintf(w, "},\nScalars: %#v,\nSums: %#v,\nOperations: %d,\n}}\n", k.Scalars, sums, operations)
}

// usage returns the fields of a Param that say how the kernel uses that vector.
func usage(k *expr.Kernel, param int) string {
	set := map[string]bool{}
	for _, n := range k.Nodes() {
		if (n.Op == expr.OpLoad || n.Op == expr.OpGather) && n.Param == param {
			set["Read"] = true
			set["Neighbours"] = set["Neighbours"] || n.Op == expr.OpGather || n.Offset != 0
		}
	}
	for _, store := range k.Stores {
		if store.Vector == param {
			set["Written"], set["Paired"], set["Streamed"] = true, len(store.Values) == 2, store.Stream
		}
	}
	var fields strings.Builder
	for _, field := range []string{"Read", "Written", "Neighbours", "Paired", "Streamed"} {
		if set[field] {
			fields.WriteString(", " + field + ": true")
		}
	}
	return fields.String()
}

func routine(w *strings.Builder, k *expr.Kernel) {
	fmt.Fprintf(w, "\nfunc %sGo%s {\n", k.Symbol(), signature)
	for param, name := range k.Vectors {
		if usage(k, param) != "" {
			fmt.Fprintf(w, "v%d := args.Vectors[%d].Host // %s\n", param, param, name)
		}
	}
	names := map[*expr.Node]string{}
	define := func(uniform bool) {
		for _, n := range k.Nodes() {
			if n.Uniform == uniform {
				names[n] = "t" + strconv.Itoa(len(names))
				fmt.Fprintf(w, "%s := %s\n", names[n], expression(n, names))
			}
		}
	}
	define(true)
	if len(k.Sums) == 0 {
		w.WriteString("for i := lo; i < hi; i++ {\n")
	} else {
		fmt.Fprintf(w, "for block := 0; lo < hi; block, lo = block+1, lo+%d {\nvar sums [%d]lanes\n", expr.Block, len(k.Sums))
		fmt.Fprintf(w, "for i, end := lo, min(hi, lo+%d); i < end; i++ {\n", expr.Block)
	}
	define(false)
	results(w, k, names)
	if len(k.Sums) > 0 {
		w.WriteString("}\nfor s := range sums {\npartials[s*stride+block] = sums[s].fold()\n}\n")
	}
	w.WriteString("}\n}\n")
}

func results(w *strings.Builder, k *expr.Kernel, names map[*expr.Node]string) {
	for s, sum := range k.Sums {
		lane := fmt.Sprintf("sums[%d][i&%d]", s, expr.Lanes-1)
		if len(sum.Factors) == 1 {
			fmt.Fprintf(w, "%s += %s\n", lane, names[sum.Factors[0]])
		} else {
			fmt.Fprintf(w, "%[1]s = math.FMA(%[2]s, %[3]s, %[1]s)\n", lane, names[sum.Factors[0]], names[sum.Factors[1]])
		}
	}
	for _, store := range k.Stores {
		if len(store.Values) == 1 {
			fmt.Fprintf(w, "v%d[i] = %s\n", store.Vector, names[store.Values[0]])
		} else {
			fmt.Fprintf(w, "v%[1]d[2*i], v%[1]d[2*i+1] = %[2]s, %[3]s\n", store.Vector, names[store.Values[0]], names[store.Values[1]])
		}
	}
}

// forms are the operations that need only their operands. The conversion of a product stops
// the compiler from fusing it with a sum, which it does on some processors.
var forms = map[expr.Op]string{
	expr.OpIndex: "float64(i)", expr.OpCount: "float64(args.N)",
	expr.OpAdd: "%s + %s", expr.OpSub: "%s - %s", expr.OpMul: "float64(%s * %s)", expr.OpDiv: "float64(%s / %s)",
	expr.OpMulAdd: "math.FMA(%s, %s, %s)", expr.OpNeg: "-%s", expr.OpAbs: "math.Abs(%s)",
	expr.OpSqrt: "math.Sqrt(%s)", expr.OpFloor: "math.Floor(%s)",
	expr.OpLess: "%s < %s", expr.OpLessEq: "%s <= %s", expr.OpEqual: "%s == %s", expr.OpSelect: "choose(%s, %s, %s)",
	expr.OpAnd: "%s & %s", expr.OpOr: "%s | %s", expr.OpXor: "%s ^ %s", expr.OpAddBits: "%s + %s",
	expr.OpMul32:  "uint64(uint32(%s)) * uint64(uint32(%s))",
	expr.OpToBits: "math.Float64bits(%s)", expr.OpFromBits: "math.Float64frombits(%s)",
}

var maskForms = map[expr.Op]string{expr.OpAnd: "%s && %s", expr.OpOr: "%s || %s", expr.OpXor: "%s != %s"}

func expression(n *expr.Node, names map[*expr.Node]string) string {
	args := make([]any, len(n.Args))
	for i, arg := range n.Args {
		args[i] = names[arg]
	}
	switch n.Op {
	case expr.OpConst:
		return constant(n)
	case expr.OpScalar:
		return fmt.Sprintf("args.Scalars[%d]", n.Param)
	case expr.OpInside:
		return fmt.Sprintf("uint(i%+d) < uint(args.N)", n.Offset)
	case expr.OpLoad:
		if n.Offset == 0 {
			return fmt.Sprintf("v%d[i]", n.Param)
		}
		return fmt.Sprintf("at(v%d, i%+d)", n.Param, n.Offset)
	case expr.OpGather:
		return fmt.Sprintf("gather(v%d, %s)", n.Param, args[0])
	case expr.OpShiftLeft:
		return fmt.Sprintf("%s << %d", args[0], n.Offset)
	case expr.OpShiftRight:
		return fmt.Sprintf("%s >> %d", args[0], n.Offset)
	}
	if form, ok := maskForms[n.Op]; ok && n.Kind == expr.MaskKind {
		return fmt.Sprintf(form, args...)
	}
	return fmt.Sprintf(forms[n.Op], args...)
}

func constant(n *expr.Node) string {
	value := math.Float64frombits(n.Bits)
	switch {
	case n.Kind == expr.MaskKind:
		return strconv.FormatBool(n.Bits != 0)
	case n.Kind == expr.BitsKind:
		return fmt.Sprintf("uint64(%#x)", n.Bits)
	case math.IsNaN(value) || math.IsInf(value, 0) || n.Bits == 1<<63:
		return fmt.Sprintf("math.Float64frombits(%#x)", n.Bits)
	}
	return fmt.Sprintf("float64(%v)", value)
}
