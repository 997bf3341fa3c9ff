package data

import (
	"reflect"
	"testing"

	"example.com/saddlebench/internal/sparse"
)

var wantSamples = &Samples{
	Features: &sparse.Matrix{Rows: 2, Cols: 2, Start: []int64{0, 2, 4}, Index: []int32{0, 1, 0, 1}, Value: []float64{1.5, -2, 0, 4}},
	Targets:  []float64{1, -0.25},
}

var sampleForms = map[string]string{
	"LIBSVM":         "+1 1:1.5 2:-2 \n-.25 1:0 2:4 \n",
	"SVMlight":       "# zero-based\n1 qid:3 1:-2 0:1.5 # first\n-0.25\t0:0\t1:4\n",
	"bare":           "1.5,-2,1\n0,4,-0.25\n",
	"spaced":         "1.5, \u22122,\u00a01\n0, 4, -0.25\n",
	"blanks":         "1.5e0  -2 1\n0\t4 -0.25\n",
	"header":         "a,b,y\n1.5,-2,1\n0,4,-0.25\n",
	"target first":   "Target,a,b\n1,1.5,-2\n-0.25,0,4\n",
	"units":          "a,y,b\nkg,m,s\n1.5,1,-2\n0,-0.25,4\n",
	"remark":         "# label comes last\n1.5 -2 1\n0 4 -0.25\n",
	"idle remark":    "# quick sensor dump\n1.5 -2 1\n0 4 -0.25\n",
	"comma remark":   "# made in May, by us, for tests\n1.5,-2,1\n0,4,-0.25\n",
	"remark, header": "# label noise removed\na b y\n1.5 -2 1\n0 4 -0.25\n",
	"savetxt":        "# y a b\n1 1.5 -2\n-0.25 0 4\n",
	"indented":       "  # y a b\n1 1.5 -2\n-0.25 0 4\n",
	"write.table":    "\"y\" \"a\" \"b\"\n\"1\" 1 1.5 -2\n\"2\" -0.25 0 4\n",
	"pandas bare":    ",0,1,2\n0,1.5,-2,1\n1,0,4,-0.25\n",
	"stock names":    "V1,V2,V3\n1.5,-2,1\n0,4,-0.25\n",
	"aligned tabs":   "Outcome\ta\tb\n1\t\t1.5\t-2\n-0.25\t0\t\t4\n",
	"decimal commas": "a;b;y\n1,5;-2;1\n0;4;-0,25\n",
	"R":              "\"\",\"a\",\"b\",\"y\"\n\"1\",1.5,-2,1\n\"2\",0,4,-0.25\n",
}

func TestEverySampleFormReadsAlike(t *testing.T) {
	for name, clean := range sampleForms {
		for form, content := range savedForms(clean) {
			if s, err := samplesOf(content, Options{}); err != nil || !reflect.DeepEqual(s, wantSamples) {
				t.Errorf("%s, %s: %v, %v", name, form, s, err)
			}
		}
	}
}

func TestChoosingTheTarget(t *testing.T) {
	const table = "a,Price (k$),y\n1.5,1,-2\n0,-0.25,4\n"
	for target, content := range map[string]string{"price-k": table, "2": table, "last": "y,b,c\n1.5,-2,1\n0,4,-0.25\n"} {
		if s, err := samplesOf(content, Options{Target: target}); err != nil || !reflect.DeepEqual(s, wantSamples) {
			t.Errorf("%s: %v, %v", target, s, err)
		}
	}
	_, err := samplesOf(table, Options{Target: "cost"})
	wantRefusal(t, err, "f:1: the header has no column named cost")
	_, err = samplesOf("1,2\n", Options{Target: "3"})
	wantRefusal(t, err, "f:1: target=3: the table has no header, and 2 columns")
}

func TestOptionsSettleSamples(t *testing.T) {
	for content, o := range map[string]Options{
		"name,city,state,a,b,y\nAl,Rome,,1.5,-2,1\nBo,Oslo,x,0,4,-0.25\n": {Drop: "name+2-3"},
		"Al,Rome,I,1.5,-2,1,note\nBo,Oslo,N,0,4,-0.25,\n":                 {Drop: "1-3+last"},
		"t,T,x_1,x1,y\n9,1.5,9,-2,1\n9,0,9,4,-0.25\n":                     {Drop: "t+x_1"},
		"a,y,Y\n1.5,-2,1\n0,4,-0.25\n":                                    {Target: "Y"},
		"label,a,b,y\n9,1.5,-2,1\n9,0,4,-0.25\n":                          {Drop: "label"},
		"0,1,2\n1.5,-2,1\n0,4,-0.25\n":                                    {Header: "on"},
		"2020,2018,2019\n1,1.5,-2\n-0.25,0,4\n":                           {Header: "on", Target: "2020"},
		"# y in out\n1 1.5 -2\n-0.25 0 4\n":                               {Header: "on"},
		"# price of each\n1 1.5 -2\n-0.25 0 4\n":                          {Target: "price"},
		"# label noise removed\n1.5 -2 1\n0 4 -0.25\n":                    {Header: "off"},
	} {
		if s, err := samplesOf(content, o); err != nil || !reflect.DeepEqual(s, wantSamples) {
			t.Errorf("%q with %+v: %v, %v", content, o, s, err)
		}
	}
	for want, o := range map[string]Options{
		"no column named c, which the option drop asks for": {Drop: "a+c"},
		"no column named 2-4":                               {Drop: "2-4"},
		"drop=1-3 leaves no column":                         {Drop: "1-3"},
		"target=3: that column is dropped":                  {Drop: "y", Target: "3"},
	} {
		_, err := samplesOf(sampleForms["header"], o)
		wantRefusal(t, err, want)
	}
}

var refusedSamples = map[string]string{
	",a,y\n0,1,2\n1,3,4\nTotal,4,6\n": "f:4: the last row is labelled as totals",
	"name,a,y\nAl,1,2\n":              "f:2: column 1 (name): \"Al\" is not a number; leave the column out with the option drop",
	"# y in out\n1 2 4\n":             "f:1: cannot tell whether \"# y in out\" is a header or a remark",
	"# price,area,rooms\n1,2,4\n":     "if this line is a mere comment, give header=off",
	"1 1:1 2:3\n-1 2:1 2:4\n":         "f:2: index 2 is repeated",
	"1 1:1 2:3\n-1 1:nan\n":           "f:2: index 1: \"nan\" is not a finite",
	"1 1:1 2:3\n-1 1:1 2:":            "f:2: index 2: the value is missing; the file ends within",
	"1 1:1 2:3\n-1 1:1 2":             "f:2: want index:value",
	"a 1:1 2:3\n-1 1:1\n":             "f:1: label: \"a\" is not a number",
	"1 1:1\n1 2000000000:1\n":         "f:2: the largest index is 2000000000",
	"1 1:1\n1 9000000000000:1\n":      "f:2: want index:value with an index below",
	"1\n2\n":                          "f:1: want at least two columns",
	"a,b,c\n1,2,3\n":                  "f:1: the header has no column named y",
	"y,label,c\n1,2,3\n":              "could both be the target",
	"0,1,2\n1.5,2,3\n":                "f:1: cannot tell whether 0, 1, 2",
	"NaN,inf\n1,2\n":                  "f:1: column 1: \"NaN\" is not a finite",
	"1,2\n#N/A,2\n":                   "f:2: column 1: \"#N/A\" is not a number",
	"1,2\n#DIV/0!,2\n":                "f:2: column 1: \"#DIV/0!\" is not a number",
	"NA,2\n1,2\n":                     "f:1: column 1: \"NA\" is not a number",
	"1,2\n0x10,1_0\n":                 "f:2: column 1: \"0x10\" is not a number",
	"x,y\n1,2\nx,y\n3,4\n":            "f:3: column 1 (x): \"x\" is not a number",
	banner + "real general\n":         "has no targets",
}

func TestSamplesAreRefusedWithLineAndCause(t *testing.T) {
	for content, want := range refusedSamples {
		_, err := samplesOf(content, Options{})
		wantRefusal(t, err, want)
	}
}
