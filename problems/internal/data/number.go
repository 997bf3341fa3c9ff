package data

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	respell   = strings.NewReplacer("\u2212", "-", "D", "e", "d", "e") // a typeset minus; Fortran's exponent
	absent    = regexp.MustCompile(`^(NA|(?i:n/a|null|none)|\?|#.*[A!?])$`)
	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped   = regexp.MustCompile(`^[-+]?\d{1,3}([.,' \x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
)

// parseNumber reads a finite decimal number with a point.
func parseNumber(s []byte) (float64, error) {
	if whole, ok := parseDigits(s); ok {
		return float64(whole), nil
	}
	v, err := strconv.ParseFloat(string(s), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		v, err = strconv.ParseFloat(respell.Replace(string(s)), 64)
	}
	switch {
	case len(s) == 0:
		return 0, errors.New("the value is missing")
	case math.IsNaN(v) || math.IsInf(v, 0):
		return 0, fmt.Errorf("%.40q is not a finite number", s)
	case err != nil || bytes.ContainsAny(s, "xX_"):
		return 0, fmt.Errorf("%.40q is not a number", s)
	}
	return v, nil
}

// parseDigits reads up to 18 digits.
func parseDigits(s []byte) (v int64, ok bool) {
	for _, c := range s {
		c -= '0'
		if c > 9 {
			return 0, false
		}
		v = 10*v + int64(c)
	}
	return v, len(s) > 0 && len(s) <= 18
}

// parseWhole reads an id or an index, which may be written 12, 12.0 or 1.2e1.
func parseWhole(s []byte, parse func([]byte) (float64, error)) (int64, error) {
	if whole, ok := parseDigits(s); ok {
		return whole, nil
	}
	v, err := parse(s)
	if err == nil && (v < 0 || v >= 1<<53 || v != math.Trunc(v)) {
		err = fmt.Errorf("%.40q is not a whole number from 0", s)
	}
	return int64(v), err
}

// looksNumeric reports whether a field was meant as a number, even one that will be refused.
func looksNumeric(s []byte) bool {
	if len(s) == 0 || len(s) > 400 || s[len(s)-1] == ',' {
		return false
	}
	_, err := strconv.ParseFloat(respell.Replace(strings.Replace(string(s), ",", ".", 1)), 64)
	return !errors.Is(err, strconv.ErrSyntax) || grouped.Match(s) || absent.Match(s)
}

// decimals reads the numbers of one file, which may use a decimal point or a decimal comma.
type decimals struct {
	mark    byte   // the one in use, or 0 before the first
	doubt   string // the first number, while each mark so far could also separate thousands
	line    int    // where the mark first stood
	scratch []byte
}

func (d *decimals) parse(s []byte, line int) (float64, error) {
	if whole, ok := parseDigits(s); ok {
		return float64(whole), nil
	}
	plain, mark := s, byte(0)
	if at := bytes.IndexByte(s, ','); at >= 0 {
		d.scratch = append(d.scratch[:0], s...)
		d.scratch[at] = '.'
		plain, mark = d.scratch, ','
	} else if bytes.IndexByte(s, '.') >= 0 {
		mark = '.'
	}
	v, err := parseNumber(plain)
	switch {
	case err != nil && grouped.Match(s):
		return 0, fmt.Errorf("%.40q has a thousands separator; save the numbers without", s)
	case err != nil:
		_, err = parseNumber(s)
		return 0, err
	case mark == 0:
		return v, nil
	case d.mark == 0:
		d.mark, d.line, d.doubt = mark, line, string(s)
	case d.mark != mark:
		return 0, fmt.Errorf("%.40q has %q where line %d has %q, so one of them may separate thousands; use one decimal mark", s, mark, d.line, d.mark)
	}
	if d.doubt != "" && !thousands.Match(s) {
		d.doubt = ""
	}
	return v, nil
}
