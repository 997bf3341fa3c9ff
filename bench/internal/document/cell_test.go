package document

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/stats"
)

func TestFormats(t *testing.T) {
	for want, got := range map[string]string{
		"100": Size(100), "1e3": Size(1000), "16025": Size(16025), "2e7": Size(2e7), "2500000": Size(2.5e6),
		"9999999": Count(9999999), "1.23e7": Count(12345678),
		"0.00123": Digits(3)(0.001234), "1.23e-4": Digits(3)(0.0001234), "10.0": Digits(3)(9.999), "-1235": Digits(3)(-1234.6),
		"1e-6": Short(1e-6), "-5e-5": Short(-5e-5), "0.30000000000000004": Precise(math.Nextafter(0.3, 1)), "": Precise(math.NaN()),
		"$2.5{\\times}10^{-4}$": latexNumbers("2.5e-4"), "{[}$-1$, $10^{6}$]": latexNumbers("[-1, 1e6]"),
		"3 n$^{0.5}$ $\\le$ a\\textasciicircum{}b": latex("3 n^0.5 <= a^b"), "log<sup>2</sup> n": typeset("log^2 n"),
		"a eps<sup>-k</sup>": typeset("a eps^-k"), "a chi$^{k}$": latex("a chi^k"),
		`1\. a`: paragraph("1. a"), `\- a`: paragraph("- a"),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestEstimateShowsCensoring(t *testing.T) {
	budget, never := stats.Value{X: 50, Censored: true}, stats.Value{X: math.Inf(1), Censored: true}
	for want, values := range map[string][]stats.Value{
		"-": nil, "7": {{X: 7}}, "8 [7, 9]": {{X: 7}, {X: 8}, {X: 9}}, "9 [7, >50]": {{X: 7}, {X: 9}, budget},
		">50": {{X: 7}, budget, budget}, "never": {{X: 7}, never, never},
	} {
		if got := Estimate(stats.NewSample(values).Median(), Count).String(); got != want {
			t.Errorf("%v: got %q, want %q", values, got, want)
		}
	}
}

func TestUniformGivesAColumnOneFormat(t *testing.T) {
	for want, c := range map[string]struct {
		format Format
		values []float64
	}{
		"0.0123 15.2346":     {Digits(3), []float64{0.01234, 15.23456}},
		"9.40e-5 1.23e-2 0":  {Digits(3), []float64{9.4e-5, 0.01234, 0}},
		"100 1000000 16025":  {Size, []float64{100, 1e6, 16025}},
		"12 12345678":        {Count, []float64{12, 12345678}},
		"1.20e1 1.23e12":     {Count, []float64{12, 1.234e12}},
		"-0.500000 0.250000": {Digits(6), []float64{-0.5, 0.25}},
	} {
		table := Table{Columns: []Column{{Numeric: true}}}
		for _, x := range c.values {
			table.Rows = append(table.Rows, []Cell{Number(x, c.format)})
		}
		var got []string
		for _, row := range table.Uniform().Rows {
			got = append(got, row[0].Text)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAFoldLeavesNoColumnAloneAndKeepsGroupsWhole(t *testing.T) {
	table := Table{Columns: append(LabelColumns("method"), NumericColumns("a", "b", "c", "d", "e", "f")...)}
	widths := slices.Repeat([]int{10}, 7)
	if got := fmt.Sprint(table.foldEvenly(widths, 60)); got != "[[0 1 2 3] [0 4 5 6]]" {
		t.Errorf("the parts are %s", got)
	}
	for c := 1; c <= 4; c++ {
		table.Columns[c].Over = "group"
	}
	if got := fmt.Sprint(table.foldEvenly(widths, 60)); got != "[[0 1 2 3 4] [0 5 6]]" {
		t.Errorf("with a group the parts are %s", got)
	}
}
