package problems_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/formula"
	"example.com/saddlebench/internal/formula/sif"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/problems"
)

// inColumns lays out lines whose fields are separated by bars. A formula follows two bars.
func inColumns(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		if fields := strings.Split(strings.TrimSuffix(line, "\n"), "|"); len(fields) > 1 {
			f := append(fields, "", "", "", "", "")
			line = strings.TrimRight(fmt.Sprintf(" %-2s %-10s%-10s%-12s   %-10s%s", f[0], f[1], f[2], f[3], f[4], f[5]), " ") + "\n"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "")
}

// tour uses much of the format that the usual files do not.
const tour = `NAME          TOUR
*   classification OUR2-AN-V-0
IE|N||6|$-PARAMETER
RE|C/2||0.25D+1|$-PARAMETER
IE|1||1
IE|2||2
IE|-1||-1
IA|N-1|N|-1
RF|ROOT|SQRT|16.0
RS|3-ROOT|ROOT|3.0
RE|RUNNING||0.0
DO|I|1||N
RI|RI|I
R+|RUNNING|RUNNING||RI
A=|W(I)|RUNNING
ND|
ROWS
N|LINEAR
N|BOTH|'SCALE'|4.0
DO|I|1||N-1
XN|G(I)
ND|
COLUMNS
DO|I|N||1
DI|I|-1
X|Y(I)
X|X(I)
ND|
|X1|LINEAR|2.0|BOTH|1.0
|T|LINEAR|-1.5|'SCALE'|10.0
GROUPS
DN|TWICE|LINEAR|2.0|BOTH|3.0
DO|I|1||N-1
IA|I+1|I|1
ZN|G(I)|Y(I+1)||W(I)
ND|
RHS
X|FIRST|'DEFAULT'|1.0
X|FIRST|G(2)|-3.0
X|SECOND|G(2)|99.0
BOUNDS
FR|FIRST|'DEFAULT'
UP|FIRST|T|1.0D+20
START POINT
XV|FIRST|'DEFAULT'|0.5
DO|I|1||N
DI|I|2
ZV|FIRST|X(I)||3-ROOT
ND|
QUADRATIC
|T|T|3.0|X2|0.5
ELEMENT TYPE
EV|KINK|A||B
IV|KINK|D
EP|KINK|P
EV|POWER|V
ELEMENT USES
DO|I|1||N-1
IA|I+1|I|1
RI|RI|I
XT|E(I)|KINK
ZV|E(I)|A||X(I)
ZV|E(I)|B||X(I+1)
ZP|E(I)|P||RI
ND|
T|LAST|POWER
V|LAST|V||EXTRA
GROUP TYPE
GV|SQUARE|U
GP|SQUARE|K
GROUP USES
DO|I|1||N-1
XT|G(I)|SQUARE
ZP|G(I)|K||C/2
XE|G(I)|E(I)
ND|
E|BOTH|LAST|2.0|E1
T|TWICE|SQUARE
P|TWICE|K|1.0
ENDATA
ELEMENTS      TOUR
TEMPORARIES
L|UP
I|HALF
R|S
R|THIRD
GLOBALS
A|THIRD||1 / 3 + 1.0 / 3
INDIVIDUALS
T|KINK
R|D|A|1.0|B|-2.0
A|HALF||P / 2
A|UP||D.GT.0 .AND. .NOT. 1.EQ.2
I|UP|S|D ** 1.5D0
E|UP|S|- DSIN( D ) ** 2
F|||S * ( HALF + 1 )
F+|||+ THIRD
G|D||BROKEN (
T|POWER
F|||MAX( V, 0.1, -V ) ** 3 + SIGN( 2.0, -V )
ENDATA
GROUPS        TOUR
INDIVIDUALS
T|SQUARE
F|||K * U * U
ENDATA
`

// tourInFormula says the same. x holds Y(n), X(n), ..., Y(1), X(1), T and EXTRA.
const tourInFormula = `param n = 6
param c = 2.5
var z[k in 1:n, which in 1:2] = ifelse(which == 2 && mod(n + 1 - k, 2) == 1, -1, 0.5)
var t = 0.5
var extra = 0.5
let x[i in 1:n] = z[n + 1 - i, 2]
let d[i in 1:n-1] = x[i] - 2x[i+1]
let e[i in 1:n-1] = ifelse(d[i] > 0, d[i]^1.5, -sin(d[i])^2)*(div(i, 2) + 1) + 1/3
let linear = 2x[1] - 1.5t
minimize linear - 1 + (x[1] + 2*(max(abs(extra), 0.1)^3 - 2sign(extra)) + e[1] - 1)/4 + (2linear + 3x[1] - 1)^2 + 1.5t^2 + 0.5t*x[2] +
    sum(c*(i*(i + 1)/2*z[n - i, 1] + e[i] - ifelse(i == 2, -3, 1))^2 for i in 1:n-1)
`

func saved(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSIFEqualsTheSameProblemAsAFormula(t *testing.T) {
	clean := inColumns(tour)
	for form, text := range map[string]string{
		"clean": clean, "CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "trailing blanks": strings.ReplaceAll(clean, "\n", " \t \n"),
		"Latin-1": "* Mor\xe9\n" + clean, "byte-order mark": "\ufeff" + clean,
		"MI and PL": inColumns(strings.Replace(tour, "FR|FIRST|'DEFAULT'", "MI|FIRST|'DEFAULT'\nPL|FIRST|'DEFAULT'\nMI|FIRST|X2", 1)),
	} {
		for _, size := range []int{6, 9, 1500}[:map[bool]int{true: 3, false: 1}[form == "clean"]] {
			file := bind(t, saved(t, "tour.sif", text)+fmt.Sprintf(":c-2=0.75,n=%d", size), 0, "cpu", backends.Config{})
			own := bind(t, saved(t, "tour.formula", tourInFormula)+":c=0.75", size, "cpu", backends.Config{})
			if !floats.Equal(file.Values(file.randomPoint(0)), own.Values(own.randomPoint(0))) {
				t.Fatalf("%s, N = %d: the start is %v", form, size, file.Values(file.randomPoint(0)))
			}
			x := own.randomPoint(1)
			if got, want := file.measures(file.From(own.Values(x))), own.measures(x); !floats.EqualApprox(got, want, 1e-12) {
				t.Errorf("%s, N = %d: f and the norms are %v, want %v", form, size, got, want)
			}
		}
	}
}

func loadSpec(spec string, n int) (*problems.Instance, error) {
	parsed, err := option.Parse(spec)
	if err != nil {
		return nil, err
	}
	problem, err := problems.Find(parsed.Name)
	if err != nil {
		return nil, err
	}
	options, err := option.Check(problem.Options, parsed.Options)
	if err != nil {
		return nil, err
	}
	return problem.Load(problems.Request{N: n, Options: options})
}

const grid = `NAME          GRID
IE|P||3|$-PARAMETER
IE|POWER||2|$-PARAMETER
VARIABLES
DO|I|1||P
DO|J|1||P
X|X(I,J)
ND|
GROUPS
DO|I|1||P
XN|G(I)|X(I,I)|1.0
ND|
BOUNDS
FR|B|'DEFAULT'
ENDATA
`

func TestSIFTakesTheNearestSize(t *testing.T) {
	for _, c := range []struct {
		text    string
		n, want int
	}{{grid, 0, 9}, {grid, 1, 1}, {grid, 110, 100}, {grid, 111, 121}, {grid, 1e12, 1e12}, {tour, 1001, 1002}, {strings.ReplaceAll(grid, "|1||P\nX|X(I,J)", "|1||1\nX|X(I,I)"), 77, 77}} {
		if instance, err := loadSpec(saved(t, "size.SIF", inColumns(c.text)), c.n); err != nil || instance.N != c.want {
			t.Errorf("%.18s with n = %d: got %+v and %v, want %d variables", c.text, c.n, instance, err, c.want)
		}
	}
}

func TestSIFTakesASizeThatItsOptionsGive(t *testing.T) {
	spec := saved(t, "grid.SIF", inColumns(grid)) + ":p=5"
	if _, err := loadSpec(spec, 25); err != nil {
		t.Error(err)
	}
	if _, err := loadSpec(spec, 36); err == nil || !strings.Contains(err.Error(), "the option for P sets another size") {
		t.Errorf("got %v", err)
	}
}

func TestSIFRefusalsNameTheCauseAndTheLine(t *testing.T) {
	for _, c := range [][3]string{
		{"N|LINEAR", "G|LINEAR", ":18: LINEAR is a constraint"},
		{"UP|FIRST|T|1.0D+20", "UP|FIRST|T|7.0", ":43: T has a bound"},
		{"UP|FIRST|T|1.0D+20", "XL|FIRST|X(2)|-1.0", ":43: X2 has a bound"},
		{"FR|FIRST|'DEFAULT'", "FR|FIRST|T", ":26: Y1 has SIF's default bound"},
		{"FR|FIRST|'DEFAULT'", "MI|FIRST|'DEFAULT'", ":42: Y1 has a bound"},
		{"FR|FIRST|'DEFAULT'", "XM|FIRST|Y(N)\nDO|I|1||N-1\nXR|FIRST|Y(I)\nND|", ":42: Y6 has a bound"},
		{"R|S\n", "F|S\n", ":85: S is an external Fortran function"},
		{"DSIN(", "BESSEL(", ":95: BESSEL is no function of Fortran's own"},
		{"T|POWER\nF", "T|OTHER\nF", ":56: the file does not define the function of type POWER"},
		{"|T|LINEAR|-1.5", "|T|'INTEGER'|", ":30: T is a whole-number variable"},
		{"ZV|E(I)|B||X(I+1)", "ZV|E(I)|B||Z(I+1)", ":63: there is no variable Z2"},
		{"ZP|E(I)|P||RI\n", "*\n", "E1 is given no P"},
		{"XE|G(I)|E(I)", "XE|G(I)|E(N)", ":75: there is no element E6"},
		{"||W(I)\nND", "||V(I)\nND", ":35: the real parameter V1 has no value"},
		{"0.25D+1", "0.25Q+1", `:4: "0.25Q+1" in columns 25 to 36 is no number`},
		{"XT|G(I)|SQUARE", "XT|G(I)|SQUARED", `did you mean "SQUARE"?`},
		{"RHS", "RHZ", `:37: unknown section "RHZ"`},
		{"A=|W(I)|RUNNING\nND|", "A=|W(I)|RUNNING", ":12: this loop is not closed"},
		{"K * U * U\nENDATA\n", "K * U", "the file ends before its ENDATA"},
		{"K * U * U", "K * (U * U", "a bracket is not closed"},
		{"IE|N||6|", "IE|N||9999999999|", ":12: at this size the file takes more than the limit"},
		{"IE|1||1", " IE\t1\t1", ":5: there is a tab"},
		{"NAME ", "GAME ", ":1: a SIF file opens with NAME"},
	} {
		if _, err := loadSpec(saved(t, "bad.SIF", inColumns(strings.Replace(tour, c[0], c[1], 1))), 0); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q for %q: got %v, want %q", c[1], c[0], err, c[2])
		}
	}
}

// readsOrRefuses panics if reading does.
func readsOrRefuses(text string) (read bool) {
	file, err := sif.Parse("spoilt", text)
	if err != nil {
		return false
	}
	m, err := file.Model(nil)
	if err == nil && m.X.Size < math.MaxInt16 {
		_, err = formula.Compile(m)
	}
	return err == nil
}

// Fields that change places get much further into the reader than random bytes do.
func TestSIFWithFieldsOutOfPlaceIsReadOrRefused(t *testing.T) {
	random, read := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 600
	for range trials {
		var lines [][]string
		for line := range strings.SplitSeq(tour, "\n") {
			lines = append(lines, strings.Split(line, "|"))
		}
		for range 1 + random.IntN(2) {
			to, from := random.IntN(len(lines)), lines[random.IntN(len(lines))]
			if field := random.IntN(len(from)); field < len(lines[to]) {
				lines[to][field] = from[field]
			} else {
				lines[to] = slices.Clone(from)
			}
		}
		var text strings.Builder
		for _, fields := range lines {
			text.WriteString(strings.Join(fields, "|") + "\n")
		}
		if readsOrRefuses(inColumns(text.String())) {
			read++
		}
	}
	if read < trials/50 || read > trials/2 {
		t.Errorf("%d of %d spoilt files were read", read, trials)
	}
}

func FuzzSIF(f *testing.F) {
	f.Add(inColumns(tour))
	f.Add(inColumns(grid))
	f.Fuzz(func(_ *testing.T, text string) { readsOrRefuses(text) })
}
