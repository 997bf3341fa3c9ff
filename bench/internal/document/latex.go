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
	latexPreamble = `\documentclass[twocolumn]{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx,iftex}
\setlength{\columnsep}{20pt}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\sloppy
`
	// latexRows fit a page; a longer table is continued in another.
	latexRows = 48
	// latexCell keeps a row within the largest width that TeX can measure.
	latexCell = 160
	// latexColumn is about the characters that fit a column of a two-column paper when the table
	// shrinks by a fifth. A wider table is folded.
	latexColumn = 76
)

// WriteLaTeX writes a complete LaTeX document, without figures. Each table can be copied into a
// paper that loads booktabs and graphicx, and fits one of its columns.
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
			fmt.Fprintf(body, "\\item{} %s\n", latexNumbers(finding))
		}
		body.WriteString("\\end{itemize}\n")
	}
	if len(d.Terms) > 0 {
		body.WriteString("\\subsection*{Methods}\n")
		for _, term := range d.Terms {
			fmt.Fprintf(body, "\\textbf{%s}: %s.\n", latex(term.Name), latex(term.Meaning))
		}
	}
	floats := 0
	for _, section := range d.Sections {
		if section.printable() {
			latexSection(body, section, &floats)
		}
	}
	body.WriteString("\\end{document}\n")
	_, err := io.WriteString(w, latexPreamble+latexFallbacks(body.String())+body.String())
	return err
}

// WriteLaTeXTables writes the tables alone, for a paper to input.
func WriteLaTeXTables(w io.Writer, d *Document) error {
	out := new(bytes.Buffer)
	for section, table := range Blocks[Table](d) {
		for _, float := range latexFloats(section, table) {
			out.WriteString(float)
		}
	}
	_, err := out.WriteTo(w)
	return err
}

func latexSection(out *bytes.Buffer, section Section, floats *int) {
	if section.hasProse() {
		fmt.Fprintf(out, "\n\\subsection*{%s}\n", latex(section.Title))
	}
	for _, block := range section.Blocks {
		switch b := block.(type) {
		case Text:
			fmt.Fprintf(out, "%s\n\n", latex(string(b)))
		case Code:
			fmt.Fprintf(out, "\\texttt{%s}\n\n", latex(string(b)))
		case Table:
			for _, float := range latexFloats(section.Title, b) {
				*floats++
				if *floats%12 == 0 { // LaTeX holds only so many unplaced floats
					out.WriteString("\\clearpage\n")
				}
				out.WriteString(float)
			}
		}
	}
}

// latexFloats returns a table as one float, or as several if it would not fit a page.
func latexFloats(section string, t Table) (floats []string) {
	t = t.Uniform()
	widths := make([]int, len(t.Columns))
	for c, column := range t.Columns {
		widths[c] = longestWord(column.head()) + 1
		for _, row := range t.Rows {
			text := row[c].String()
			if column.Numeric { // A power of ten takes more room than an e.
				text = strings.ReplaceAll(text, "e-", "x10-")
			}
			widths[c] = max(widths[c], min(columns(text), latexCell)+1)
		}
	}
	parts := t.foldEvenly(widths, latexColumn)
	title, label := latexNumbers(plain.Clip(fullTitle(section, t), 3*latexCell)), ""
	if t.Name != "" {
		label = `\label{tab:` + t.Name + "}"
	}
	for rows := range slices.Chunk(t.Rows, max(1, latexRows/len(parts)-4)) {
		chunk, out := t, new(bytes.Buffer)
		chunk.Rows = rows
		fmt.Fprintf(out, "\\begin{table}[!htbp]\n\\centering\\footnotesize\\setlength{\\tabcolsep}{3pt}\n\\caption{%s}%s\n", title, label)
		for _, part := range parts {
			out.WriteString("\\par\\smallskip\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n")
			latexTabular(out, chunk.only(part), func(c int) int { return widths[part[c]] })
			out.WriteString("}\n")
		}
		if len(t.Notes) > 0 {
			fmt.Fprintf(out, "\\par\\smallskip{\\scriptsize %s\\par}\n", latex(strings.Join(t.Notes, " ")))
		}
		floats = append(floats, out.String()+"\\end{table}\n")
		title, label = strings.TrimSuffix(title, " (continued)")+" (continued)", ""
	}
	return floats
}

func latexTabular(out *bytes.Buffer, t Table, width func(c int) int) {
	var layout string
	head := make([]string, len(t.Columns))
	// A column with asides is two of LaTeX's, and ends[c] counts those up to its own.
	split, ends := make([]bool, len(t.Columns)), make([]int, len(t.Columns)+1)
	for c, column := range t.Columns {
		align := "l"
		if column.Numeric {
			align = "r"
		}
		lines := breakLines(plain.Clip(column.head(), latexCell), max(width(c), 8))
		for i := range lines {
			lines[i] = latexNumbers(lines[i])
		}
		head[c] = strings.Join(lines, `\\`)
		if len(lines) > 1 {
			head[c] = `\shortstack[` + align + "]{" + head[c] + "}"
		}
		layout, split[c], ends[c+1] = layout+align, t.hasAside(c), ends[c]+1
		if split[c] {
			layout, ends[c+1] = layout+`@{\ }l`, ends[c+1]+1
			head[c] = `\multicolumn{2}{c}{` + head[c] + "}"
		}
	}
	fmt.Fprintf(out, "\\begin{tabular}{@{}%s@{}}\n\\toprule\n", layout)
	var overs []string
	rules, first := "", 0
	for _, length := range t.spans() {
		over := t.Columns[first].Over
		overs = append(overs, fmt.Sprintf(`\multicolumn{%d}{c}{%s}`, ends[first+length]-ends[first], latexNumbers(plain.Clip(over, latexCell))))
		if over != "" {
			rules += fmt.Sprintf(`\cmidrule(lr){%d-%d}`, ends[first]+1, ends[first+length])
		}
		first += length
	}
	if overs != nil {
		fmt.Fprintf(out, "%s \\\\\n%s\n", strings.Join(overs, " & "), rules)
	}
	fmt.Fprintf(out, "%s \\\\\n\\midrule\n", strings.Join(head, " & "))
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
			text := escape(plain.Clip(cell.Text, latexCell))
			if cell.Best {
				text = `{\bfseries\boldmath ` + text + "}"
			}
			cells = append(cells, text)
			if split[c] {
				cells = append(cells, `{\scriptsize `+escape(cell.Aside)+"}")
			}
		}
		out.WriteString(strings.Join(cells, " & ") + " \\\\\n")
	}
	out.WriteString("\\bottomrule\n\\end{tabular}")
}

// Besides the special characters, this guards against ligatures, and against a bracket or a
// star being read as an argument of the command before it. Each replacement also works in a paper
// with LaTeX's default font encoding, which has no \textquotedbl and no Greek text.
var latexEscapes = strings.NewReplacer(
	" <= ", ` $\le$ `,
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`,
	"|", `\textbar{}`, "`", `\textasciigrave{}`, "'", `\textquotesingle{}`, `"`, `{\ttfamily\char34}`,
	"[", "{[}", "*", "{*}", "--", "-{}-{}", ",,", ",{},{}",
	"α", `$\alpha$`, "β", `$\beta$`, "γ", `$\gamma$`, "δ", `$\delta$`, "ε", `$\varepsilon$`, "η", `$\eta$`, "θ", `$\theta$`,
	"κ", `$\kappa$`, "λ", `$\lambda$`, "μ", `$\mu$`, "π", `$\pi$`, "ρ", `$\rho$`, "σ", `$\sigma$`, "τ", `$\tau$`,
)

var latexPower = regexp.MustCompile(basePattern + `\\textasciicircum\{\}` + exponentPattern)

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
		fmt.Fprintf(&out, "\\ifcsname u8:\\detokenize{%c}\\endcsname\\else\\DeclareUnicodeCharacter{%04X}{{[}U+%04X]}\\fi\n", r, r, r)
	}
	return out.String() + "\\fi\n"
}
