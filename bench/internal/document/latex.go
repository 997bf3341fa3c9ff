package document

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"example.com/saddlebench/bench/internal/plain"
)

const (
	latexPreamble = `\documentclass{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx,iftex}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\sloppy
`
	// latexRows fit a page; a longer table is continued in another.
	latexRows = 48
	// latexCell keeps a row within the largest width that TeX can measure.
	latexCell = 160
)

// WriteLaTeX writes a complete LaTeX document, without figures. Each table can be copied into a
// paper that loads booktabs and graphicx.
func WriteLaTeX(w io.Writer, d *Document) error {
	body := new(bytes.Buffer)
	fmt.Fprintf(body, "\\begin{document}\n\\section*{%s}\n", latex(d.Title))
	for _, line := range d.Lead {
		fmt.Fprintf(body, "%s\n\n", latex(line))
	}
	for _, warning := range d.Warnings {
		fmt.Fprintf(body, "\\textbf{Warning:} %s\n\n", latex(warning))
	}
	if findings := d.findings(); len(findings) > 0 {
		body.WriteString("\\subsection*{Findings}\n\\begin{itemize}\n")
		for _, finding := range findings {
			fmt.Fprintf(body, "\\item{} %s\n", latex(finding))
		}
		body.WriteString("\\end{itemize}\n")
	}
	for _, section := range d.Sections {
		if section.printable() {
			latexSection(body, section)
		}
	}
	body.WriteString("\\end{document}\n")
	_, err := io.WriteString(w, latexPreamble+latexFallbacks(body.String())+body.String())
	return err
}

func latexSection(out *bytes.Buffer, section Section) {
	fmt.Fprintf(out, "\n\\subsection*{%s}\n", latex(section.Title))
	floats := 0
	for _, block := range section.Blocks {
		switch b := block.(type) {
		case Text:
			fmt.Fprintf(out, "%s\n\n", latex(string(b)))
		case Code:
			fmt.Fprintf(out, "\\texttt{%s}\n\n", latex(string(b)))
		case Table:
			title := strings.TrimSuffix(section.Title+". "+b.Title, ". ")
			for rows := range slices.Chunk(b.Rows, latexRows) {
				b.Rows, b.Title = rows, title
				if floats > 0 && floats%10 == 0 { // LaTeX holds only so many unplaced floats
					out.WriteString("\\clearpage\n")
				}
				latexTable(out, b)
				floats++
				title = strings.TrimSuffix(title, " (continued)") + " (continued)"
			}
		}
	}
	if floats > 0 {
		out.WriteString("\\clearpage\n")
	}
}

func latexTable(out *bytes.Buffer, t Table) {
	var layout string
	head := make([]string, len(t.Columns))
	split := make([]bool, len(t.Columns))
	for c, column := range t.Columns {
		head[c], split[c] = latex(plain.Clip(column.Name, latexCell)), t.hasAside(c)
		if column.Numeric {
			layout += "r"
		} else {
			layout += "l"
		}
		if split[c] {
			layout += `@{\ }l`
			head[c] = `\multicolumn{2}{c}{` + head[c] + "}"
		}
	}
	fmt.Fprintf(out, "\\begin{table}[!htbp]\n\\centering\\small\n\\caption{%s}\\smallskip\n", latex(plain.Clip(t.Title, 3*latexCell)))
	out.WriteString("\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n")
	fmt.Fprintf(out, "\\begin{tabular}{%s}\n\\toprule\n%s \\\\\n\\midrule\n", layout, strings.Join(head, " & "))
	for r := range t.Rows {
		if t.startsGroup(r) {
			out.WriteString("\\addlinespace\n")
		}
		var cells []string
		for c, cell := range t.shown(r) {
			escape := latex
			if t.Columns[c].Numeric {
				escape = latexNumbers
			}
			cells = append(cells, escape(plain.Clip(cell.Text, latexCell)))
			if split[c] {
				cells = append(cells, `{\scriptsize `+escape(cell.Aside)+"}")
			}
		}
		out.WriteString(strings.Join(cells, " & ") + " \\\\\n")
	}
	out.WriteString("\\bottomrule\n\\end{tabular}}\n")
	if len(t.Notes) > 0 {
		fmt.Fprintf(out, "\\par\\smallskip{\\footnotesize %s\\par}\n", latex(strings.Join(t.Notes, " ")))
	}
	out.WriteString("\\end{table}\n")
}

// Besides the special characters, this guards against ligatures, and against a bracket or a
// star being read as an argument of the command before it.
var latexEscapes = strings.NewReplacer(
	" <= ", ` $\le$ `,
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`,
	"|", `\textbar{}`, "`", `\textasciigrave{}`, "'", `\textquotesingle{}`, `"`, `\textquotedbl{}`,
	"[", "{[}", "*", "{*}", "--", "-{}-{}", ",,", ",{},{}",
)

var latexPower = regexp.MustCompile(`\b(n|log)\\textasciicircum\{\}` + exponentPattern)

func latex(text string) string {
	return latexPower.ReplaceAllString(latexEscapes.Replace(plain.Line(text)), `${1}$$^{$2}$$`)
}

var number = regexp.MustCompile(`(^|[ }])(-?[0-9.]+)(?:e(-?[0-9]+))?\b`)

// latexNumbers also sets minus signs and powers of ten as mathematics.
func latexNumbers(text string) string {
	return number.ReplaceAllStringFunc(latex(text), func(match string) string {
		part := number.FindStringSubmatch(match)
		before, mantissa, exponent := part[1], part[2], part[3]
		switch {
		case exponent != "" && mantissa == "1":
			return before + "$10^{" + exponent + "}$"
		case exponent != "":
			return before + "$" + mantissa + `{\times}10^{` + exponent + "}$"
		case mantissa[0] == '-':
			return before + "$" + mantissa + "$"
		}
		return match
	})
}

var greek = map[rune]string{
	'α': "alpha", 'β': "beta", 'γ': "gamma", 'δ': "delta", 'ε': "varepsilon", 'η': "eta", 'θ': "theta",
	'κ': "kappa", 'λ': "lambda", 'μ': "mu", 'π': "pi", 'ρ': "rho", 'σ': "sigma", 'τ': "tau",
}

// latexFallbacks defines the characters of body at which pdfLaTeX would stop.
func latexFallbacks(body string) string {
	foreign := map[rune]bool{}
	for _, r := range body {
		if r > unicode.MaxASCII {
			foreign[r] = true
		}
	}
	if len(foreign) == 0 {
		return ""
	}
	var out strings.Builder
	out.WriteString("\\ifPDFTeX\n")
	for _, r := range slices.Sorted(maps.Keys(foreign)) {
		shown := fmt.Sprintf("{[}U+%04X]", r)
		if name, ok := greek[r]; ok {
			shown = `\ensuremath{\` + name + "}"
		}
		fmt.Fprintf(&out, "\\ifcsname u8:\\detokenize{%c}\\endcsname\\else\\DeclareUnicodeCharacter{%04X}{%s}\\fi\n", r, r, shown)
	}
	return out.String() + "\\fi\n"
}
