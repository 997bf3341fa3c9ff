package ptx

import (
	"fmt"
	"strings"

	"example.com/saddlebench/internal/compiler/expr"
)

// function is an entry that is being written. Vector k is at %vK, and has %lengthK values if it is
// a table and otherwise %n.
type function struct {
	kernel     *expr.Kernel
	parameters []string
	// head is the code that loads the parameters.
	head   *code
	counts map[class]int
	wholes *wholes
	// uniforms is nil where each thread works out the shared values for itself.
	uniforms *uniforms
}

// class is a kind of register, by the start of its name. Floats and bit patterns are both words.
type class string

const (
	predicate class = "%p"
	half      class = "%h"
	word      class = "%w"
	label     class = "$L"
)

func newFunction(k *expr.Kernel) *function {
	f := &function{kernel: k, counts: map[class]int{}, wholes: newWholes(k)}
	f.head = f.newCode()
	return f
}

func (f *function) fresh(c class) string {
	f.counts[c]++
	return fmt.Sprint(c, f.counts[c]-1)
}

// parameter declares the next parameter, of type u64 or f64, and loads it into a register of that name.
func (f *function) parameter(kind, name string) string {
	f.parameters = append(f.parameters, fmt.Sprintf("\t.param .%s %s_", kind, name))
	f.head.line(".reg .b64 %%%s", name)
	f.head.line("ld.param.%s %%%s, [%[2]s_]", kind, name)
	return "%" + name
}

// pointer declares a parameter that is an address in global memory.
func (f *function) pointer(name string) {
	f.head.line("cvta.to.global.u64 %s, %[1]s", f.parameter("u64", name))
}

func (f *function) vectorParameters() {
	for vector := range f.kernel.Vectors {
		f.pointer(fmt.Sprint("v", vector))
		if f.kernel.IsTable(vector) {
			f.parameter("u64", fmt.Sprint("length", vector))
		}
	}
}

func (f *function) length(vector int) string {
	if f.kernel.IsTable(vector) {
		return fmt.Sprintf("%%length%d", vector)
	}
	return "%n"
}

// text returns the entry. Asking for one resident block stops ptxas from spilling registers to fit more.
func (f *function) text(name string, threads int, parts ...*code) string {
	var w strings.Builder
	fmt.Fprintf(&w, "\n.visible .entry %s(\n%s\n)\n.maxntid %d, 1, 1\n.minnctapersm 1\n{\n", name, strings.Join(f.parameters, ",\n"), threads)
	fmt.Fprintf(&w, "\t.reg .pred %%p<%d>;\n\t.reg .b32 %%h<%d>;\n\t.reg .b64 %%w<%d>;\n", f.counts[predicate]+1, f.counts[half]+1, f.counts[word]+1)
	w.WriteString(f.head.String())
	for _, part := range parts {
		w.WriteString(part.String())
	}
	return w.String() + "}\n"
}

// code is a run of a function's instructions.
type code struct {
	strings.Builder
	f *function
}

func (f *function) newCode() *code { return &code{f: f} }

func (c *code) line(format string, args ...any) { fmt.Fprintf(c, "\t"+format+";\n", args...) }

func (c *code) mark(label string) { c.WriteString(label + ":\n") }

// remark says how many elements the code that follows works on, for those who count its instructions.
func (c *code) remark(elements int) { fmt.Fprintf(c, "\t// elements: %d\n", elements) }

// set writes an instruction whose result goes to a new register, and returns that.
func (c *code) set(result class, instruction string, operands ...any) string {
	register := c.f.fresh(result)
	fmt.Fprintf(c, "\t%s %s", instruction, register)
	for _, operand := range operands {
		fmt.Fprint(c, ", ", operand)
	}
	c.WriteString(";\n")
	return register
}

// paste writes PTX in which each of the pairs' names stands for its value.
func (c *code) paste(text string, pairs ...any) {
	replacements := make([]string, len(pairs))
	for i, each := range pairs {
		replacements[i] = fmt.Sprint(each)
	}
	c.WriteString(strings.NewReplacer(replacements...).Replace(strings.TrimPrefix(text, "\n")))
}

func floatLiteral(bits uint64) string { return fmt.Sprintf("0d%016X", bits) }

var zero = floatLiteral(0)
