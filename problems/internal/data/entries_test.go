package data

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/saddlebench/internal/sparse"
)

const (
	banner      = "%%MatrixMarket matrix coordinate "
	denseBanner = "%%MatrixMarket matrix array "
	ratings     = "userId,movieId,rating,timestamp\n7,30,4.5,964982703\n2,30,1,964982704\n7,5,3,964982705\n2,9,0.5,964982706\n"
	netflix5    = "5:\n7,3,2005-09-06\n"
	netflix9    = "9:\n2,0.5,2005-09-06\n"
	netflix30   = "30:\n7,4.5,2005-09-06\n2,1,2004-01-02\n"
)

var wantRatings = &sparse.Matrix{Rows: 2, Cols: 3, Start: []int64{0, 2, 4}, Index: []int32{1, 2, 0, 2}, Value: []float64{0.5, 1, 3, 4.5}}

var ratingForms = map[string]string{
	"ratings.csv":    ratings,
	"u.data":         "7\t30\t4.5\t881250949\n2\t30\t1\t881250949\n7\t5\t3\t881250949\n2\t9\t0.5\t881250949\n",
	"ratings.dat":    "7::30::4.5::978300760\n2::30::1::978300760\n7::5::3::978300760\n2::9::0.5::978300760\n",
	"Netflix":        netflix5 + netflix9 + netflix30,
	"Matrix Market":  banner + "real general\n% note\n2 3 4\n2 3 45D-1\n1 3 1\n 2  1\t3\n1 2 .5\n",
	"aligned":        " 7  30  4.5\n 2  30  1\n 7   5  3\n 2   9  0.5\n",
	"savetxt":        "# user item rating\n7e0 3.0e+01 4.5\n2.0 30 1\n7 5 3\n2 9 5e-1\n",
	"reordered":      "RATING,Title,Movie ID,user_id\n4.5,\"A, \"\"B\"\"\",30,7\n1,1984,30,2\n3,,5,7\n0.5,C,9,2\n",
	"quoted":         "\"user\",\"item\",\"rating\"\n\"7\",\"30\",\"4,5\"\n\"2\", \"30\", \"1\"\n7,5,3\n2,9,\"0,5\"\n",
	"spreadsheet":    "sep=;\n;Ratings;;;\n;;;;\n;User;Movie;Rating;\n;7;30;4,5;\n;2;30;1;\n;;;;\n;7;5;3;\n;2;9;0,5;\n",
	"pandas":         ",userId,movieId,rating\n0,7,30,4.5\n1,2,30,1\n2,7,5,3\n3,2,9,0.5\n",
	"remark":         "# the second fold\n7 30 4.5\n2 30 1\n7 5 3\n2 9 0.5\n",
	"short remark":   "% held out\n# validation set two\n7 30 4.5\n2 30 1\n7 5 3\n2 9 0.5\n",
	"listed names":   "# columns: user item rating\n7 30 4.5 11\n2 30 1 12\n7 5 3 13\n2 9 0.5 14\n",
	"comment names":  "# item user rating\n30 7 4.5\n30 2 1\n5 7 3\n9 2 0.5\n",
	"row numbers":    "0,7,30,4.5\n1,2,30,1\n2,7,5,3\n3,2,9,0.5\n",
	"rows and time":  "1 7 30 4.5 881250949\n2 2 30 1 881250949\n3 7 5 3 881250949\n4 2 9 0.5 881250949\n",
	"pandas blanks":  " 0 1 2\n5 7 30 4.5\n1 2 30 1\n8 7 5 3\n3 2 9 0.5\n",
	"pandas bare":    ",0,1,2\n5,7,30,4.5\n1,2,30,1\n8,7,5,3\n3,2,9,0.5\n",
	"R":              "\"V1\" \"V2\" \"V3\"\n\"4\" 7 30 4.5\n\"2\" 2 30 1\n\"3\" 7 5 3\n\"1\" 2 9 0.5\n",
	"quoted digits":  "\"1\",\"2\",\"3\"\n7,30,4.5\n2,30,1\n7,5,3\n2,9,0.5\n",
	"size line":      "2 3 4\n2 3 4.5\n1 3 1\n2 1 3\n1 2 0.5\n",
	"size, swapped":  "col row value\n3 2 4\n3 2 4.5\n3 1 1\n1 2 3\n2 1 0.5\n",
	"size, savetxt":  "2.0e+00 3.0e+00 4.0e+00\n2.0e+00 3.0e+00 4.5e+00\n1.0e+00 3.0e+00 1.0e+00\n2.0e+00 1.0e+00 3.0e+00\n1.0e+00 2.0e+00 5.0e-01\n",
	"size from 0":    "2 3 4\n1 2 4.5\n0 2 1\n1 0 3\n0 1 0.5\n",
	"counts of ids":  "2 3 4\n7 30 4.5\n2 30 1\n7 5 3\n2 9 0.5\n",
	"text ids":       "bo,Z9,4.5,1400000000\nal,Z9,1,1400000001\nbo,B1,3,1400000002\nal,C,0.5,1400000003\n",
	"text, numbered": "0,bo,Z9,4.5\n1,al,Z9,1\n2,bo,B1,3\n3,al,C,0.5\n",
	"accents":        "\u00e9,Z9,4.5\nal,Z9,1\ne\u0301,B1,3\nal,C,0.5\n",
	"film titles":    "u 2\tRocky 3\t4.5\nu 1\tRocky 3\t1\nu 2\tRocky 1\t3\nu 1\tRocky 2\t0.5\n",
	"Amazon":         "overall,reviewerID,asin,reviewerName\n4.5,B,Z9,Bo\n1,A,Z9,\n3,B,B1,Bo\n0.5,A,C,Al\n",
	"ISBN":           "\"User-ID\";\"ISBN\";\"Book-Rating\"\n7;0900000001;4,5\n2;0900000001;1\n7;0100000002;3\n2;050000000X;0,5\n",
	"huge ids":       "18446744073709551615,30,4.5\n18446744073709551614,30,1\n18446744073709551615,5,3\n18446744073709551614,9,0.5\n",
	"typed names":    "item_id:token\tuser_id:token\trating:float\n30\t7\t4.5\n30\t2\t1\n5\t7\t3\n9\t2\t0.5\n",
	"letters":        "j,i,v\n30,7,4.5\n30,2,1\n5,7,3\n9,2,0.5\n",
	"double tabs":    "7\t\t30\t\t4.5\n2\t\t30\t\t1\n7\t\t5\t\t3\n2\t\t9\t\t0.5\n",
	"aligned tabs":   "user\titem\trating\n7\t\t30\t4.5\n2\t\t30\t1\n7\t\t5\t\t3\n2\t\t9\t\t0.5\n",
	"repeated line":  "7 30 4.5\n2 30 1\n7 5 3\n2 9 0.5\n7 30 4.5\n",
	"long ids":       "70000000000,30,4.5\n2,30,1\n70000000000,5,3\n2,9,0.5\n",
}

func TestEveryFormReadsAlike(t *testing.T) {
	for name, clean := range ratingForms {
		for form, content := range savedForms(clean) {
			if m, err := entriesOf(content, Options{}); err != nil || !reflect.DeepEqual(m, wantRatings) {
				t.Errorf("%s, %s: %v, %v", name, form, m, err)
			}
		}
	}
}

func TestFoldersAndArchives(t *testing.T) {
	packedTar := gzipped(tarred("u.data", ratings))
	archive := zipped("ml/movies.csv", "1,Heat", "ml/ratings.csv", ratings, "__MACOSX/ml/._ratings.csv", "\x00")
	for name, path := range map[string]string{
		"MovieLens folder":   save(t, "README", "x", "ratings.csv", ratings, "ratings.csv.gz", gzipped(ratings)),
		"MovieLens zip":      filepath.Join(save(t, "ml.zip", archive), "ml.zip"),
		"zipped file":        filepath.Join(save(t, "a.zip", zipped("mine.txt", ratings)), "a.zip"),
		"Netflix folder":     save(t, "probe.txt", "1:\n5\n", "set/mv_0000005.txt", netflix5, "set/mv_0000009.txt.gz", gzipped(netflix9), "set/mv_0000030.txt", netflix30),
		"SuiteSparse":        saved(t, "a.tar.gz", gzipped(tarred("m/m_b.mtx", "x", "m/m.mtx", ratingForms["Matrix Market"], "m/m_names.txt", "x"))),
		"SuiteSparse folder": save(t, "m/m_b.mtx", "x", "m/m.mtx", ratingForms["Matrix Market"]),
		"Netflix tar":        saved(t, "a.tar", tarred("./set/mv_9.txt", netflix9, "./README", "x", "./set/mv_5.txt", netflix5, "./set/mv_30.txt", netflix30)),
		"tar read twice":     saved(t, "a.tgz", gzipped(tarred("README.md", "x", "mine.txt", ratingForms["size line"]))),
		"Netflix zip":        filepath.Join(save(t, "a.zip", zipped("combined_data_1.txt", netflix5+netflix9, "combined_data_2.txt", netflix30)), "a.zip"),
	} {
		if m, err := matrixAt(path); err != nil || !reflect.DeepEqual(m, wantRatings) {
			t.Errorf("%s: %v, %v", name, m, err)
		}
	}
	for want, path := range map[string]string{
		"holds no u.data":                      save(t, "README", "x"),
		"holds both":                           save(t, "a/u.data", ratings, "b/ratings.csv", ratings),
		"cut off or damaged":                   filepath.Join(save(t, "a.zip", archive[:len(archive)/2]), "a.zip"),
		"save it as CSV":                       filepath.Join(save(t, "a.xlsx", zipped("[Content_Types].xml", "")), "a.xlsx"),
		"a.mtx:1: the banner":                  save(t, "a.mtx", "3 3 1\n1 1 2\n"),
		"mv_2.txt:2: entry (7, 5) is repeated": save(t, "mv_1.txt", netflix5, "mv_2.txt", "5:\n7,4,2005-09-06\n"),
		"holds both train.txt and test.txt":    saved(t, "a.tar", tarred("train.txt", ratings, "test.txt", ratings)),
		"holds both m/m.mtx and m/k.mtx":       saved(t, "a.tar", tarred("m/m.mtx", "x", "m/k.mtx", "x")),
		"between.tar: the file is cut off":     saved(t, "between.tar", tarred("mv_5.txt", netflix5, "mv_9.txt", netflix9)[:1024]),
		"a.tgz: the file is cut off":           saved(t, "a.tgz", packedTar[:len(packedTar)-2]),
	} {
		_, err := matrixAt(path)
		wantRefusal(t, err, want)
	}
}

func TestMirroredMatrices(t *testing.T) {
	for content, values := range map[string][]float64{
		"integer symmetric\n3 3 2\n2 1 5\n2 2 7\n":   {5, 5, 7},
		"Pattern Symmetric\n3 3 2\n2 1\n2 2\n":       {1, 1, 1},
		"real skew-symmetric\n3 3 2\n2 1 5\n2 2 0\n": {-5, 5, 0},
	} {
		want := &sparse.Matrix{Rows: 3, Cols: 3, Start: []int64{0, 1, 3, 3}, Index: []int32{1, 0, 1}, Value: values}
		if m, err := entriesOf(banner+content, Options{}); err != nil || !reflect.DeepEqual(m, want) {
			t.Errorf("%q: %v, %v", content, m, err)
		}
	}
}

func TestDenseMatrices(t *testing.T) {
	for content, want := range map[string][]float64{
		"unsigned-integer general\n2 3\n1\n4\n2\n0\n3\n6\n": {1, 2, 3, 4, 0, 6},
		"real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n":           {1, 2, 3, 2, 4, 5, 3, 5, 6},
		"integer skew-symmetric\n3 3\n1\n2\n3\n":            {0, -1, -2, 1, 0, -3, 2, 3, 0},
	} {
		if m, err := entriesOf(denseBanner+content, Options{}); err != nil || m.Cols != 3 || !reflect.DeepEqual(m.Value, want) {
			t.Errorf("%q: %v, %v", content, m, err)
		}
	}
}

func TestOptionsSettleRatings(t *testing.T) {
	for content, o := range map[string]Options{
		"0,1,2\n" + ratingForms["long ids"]:                                        {Header: "on"},
		"9 9 99\n" + ratingForms["aligned"]:                                        {Header: "on"},
		"# item ratings dump\n" + ratingForms["aligned"]:                           {Header: "off"},
		"0,1,2\n30,7,4.5\n30,2,1\n5,7,3\n9,2,0.5\n":                                {Header: "on", User: "2", Item: "1"},
		"how,what,who\n4.5,Z,b\n1,Z,a\n3,B,b\n0.5,C,a\n":                           {User: "Who", Item: "what", Rating: "1"},
		"7 30 0 0 4.5\n2 30 0 0 1\n7 5 0 0 3\n2 9 0 0 0.5\n":                       {Rating: "last"},
		"null,1.5,4.5\nNA,1.5,1\nnull,-1,3\nNA,1,0.5\n":                            {IDs: "text"},
		"7 30 4.5\n7 30 2\n2 30 1\n7 5 3\n2 9 0.5\n":                               {Repeats: "first"},
		"7 30 5\n7 30 2\n2 30 1\n7 5 3\n2 9 0.5\n7 30 4.5\n":                       {Repeats: "last"},
		"7 30 5\n7 30 4\n2 30 1\n7 5 3\n2 9 0.5\n7 30 5\n":                         {Repeats: "mean"},
		banner + "real general\n2 3 5\n2 3 4.5\n1 3 1\n2 1 1.5\n2 1 1.5\n1 2 .5\n": {Repeats: "sum"},
	} {
		if m, err := entriesOf(content, o); err != nil || !reflect.DeepEqual(m, wantRatings) {
			t.Errorf("%q with %+v: %v, %v", content, o, m, err)
		}
	}
	for want, o := range map[string]Options{
		"no column named stars, which the option rating asks for; it has 1 (userId), 2": {Rating: "stars"},
		"column 1 (userId) cannot be both the user and the item":                        {User: "1", Item: "1"},
		"no column named 5": {Item: "5"},
	} {
		_, err := entriesOf(ratings, o)
		wantRefusal(t, err, want)
	}
	_, err := entriesOf(netflix5, Options{User: "1"})
	wantRefusal(t, err, "the option user does not apply")
	_, err = entriesOf("1 1 1e308\n1 1 1e308\n", Options{Repeats: "sum"})
	wantRefusal(t, err, "entry (1, 1) is not finite")
}

// What the head of a file suggests, a line far below it may overturn.
func TestLateEvidenceCounts(t *testing.T) {
	const rows = 2 * headLines
	for name, c := range map[string]struct {
		format, last string
		users, items int
	}{
		"users in order":   {"%d,1,4,2\n", "1,2,5,2\n", rows, 2},
		"row numbers":      {"%d,1,%[1]d,2\n", "401,2,5,2\n", 2, rows},
		"a code":           {"1,%010d,2\n", "2,B00000000A,2\n", 2, rows + 1},
		"one tab the less": {"%d\t\t1\t2\n", "123456789\t2\t2\n", rows + 1, 2},
	} {
		var content strings.Builder
		for k := range rows {
			fmt.Fprintf(&content, c.format, k+1)
		}
		if m, err := entriesOf(content.String()+c.last, Options{}); err != nil || m.Rows != c.users || m.Cols != c.items || m.Entries() != rows+1 {
			t.Errorf("%s: %v, %v", name, m, err)
		}
	}
}

var refusedEntries = map[string]string{
	"0,1,2\n3,1,4\n": "f:1: cannot tell whether 0, 1, 2, ... is a header or a row of data; give the option header=on",
	"9,1,1,4\n3,1,2,4\n4,2,1,5\n0,2,2,1\n7,3,1,2\n": "f:1: no value in column 1 occurs twice, so it may be row numbers and not users; give the options user=2,item=3,rating=4, or else user=1",
	"9 9 40\n1 1 4\n2 2 5\n":                        "f:1: this line looks like \"rows columns entries\", but promises 40 entries and 2 follow",
	"# user item timestamp\n1 2 881250949\n":        "f:1: the header has no column named rating",
	"user,item,rating\nal,B,\nbo,C,3\n":             "f:2: column 3 (rating): the value is missing",
	"user,item,rating\nal,B,five\nbo,C,3\n":         "f:2: column 3 (rating): \"five\" is not a number",
	"col row value\n9 9 40\n1 1 4\n":                "follow; remove it, or give header=on if it is an entry",
	"2024:\n7,30,4.5\n2,30,1\n":                     "f:2: want customer, rating and date",
	"al,B,\nbo,C,3\n":                               "f:1: the rating is missing",
	"user,item,rating\n\"a\nl\",B,3\nbo,C,3\n":      "f:2: a quote is not closed",
	"0,7,30,about 4\n1,2,30,1\n2,7,5,3\n":           "f:1: column 4: \"about 4\" is not a number",
	"al,B,3\nNA,C,3\nbo,C,3\n":                      "f:2: column 1: \"NA\" marks a missing value",
	"al,B,3\n,C,3\nbo,C,3\n":                        "f:2: column 1: the value is missing",
	"al,B,3\nal,B,3\nal,B,4\n":                      "f:3: entry (al, B) is repeated; it was first given at f:1, as 3, and here is 4; choose with the option repeats",
	"1\t2\t\t881250949\n":                           "f:1: the item or the rating is missing",
	"1\t2\t3\t881250949\n1\t\t3\t881250949\n":       "f:2: column 2: the value is missing",
	"1\t\t2\t3\n1\t3\t4\n1\t\t\t5\n":                "f:3: the table has 3 columns and this line 2",
	"3 3 3\n1 1 5\n1 2 1\n1 3 2\n":                  "f:1: cannot tell whether this line is \"rows columns entries\" or an entry",
	denseBanner + "real general\n2 2\n1\n2\n3\n":    "f:5: the file is cut off: line 2 promises 4 entries and 3 follow",
	denseBanner + "real general\n1 2\n1 2\n":        "f:3: \"2\" follows the entry",
	denseBanner + "real general\n99999 99999\n":     "f:2: the header promises more than the limit",
	denseBanner + "pattern general\n":               "f:1: a Matrix Market array cannot be a pattern",

	"\n \n":                                     "f: the file is empty",
	"userId,movieId,rating\n":                   "f:1: found no rows",
	ratings + "\n7,5,2,964982705\n":             "f:7: entry (7, 5) is repeated; it was first given at f:4",
	ratings + "8,5,NaN,964982705\n":             `f:6: column 3 (rating): "NaN" is not a finite number`,
	ratings + "8,5,1e999,964982705\n":           "f:6: column 3 (rating): \"1e999\" is not a finite",
	ratings + "8,5,,964982705\n":                "f:6: column 3 (rating): the value is missing",
	ratings + "8,5,4,5,964982705\n":             "f:6: the table has 4 columns and this line 5",
	ratings + "8,5,4":                           "f:6: the table has 4 columns and this line 3; the file ends within this line",
	ratings + "8,5,4,9649":                      "f:6: the time \"9649\" is shorter",
	ratings + "8.5,5,4,964982705\n":             "f:6: column 1 (userId): \"8.5\" is not a whole number",
	ratings + "-8,5,4,964982705\n":              "not a whole number from 0",
	ratings + "8,5,\"4,964982705\n":             "f:6: a quote is not closed",
	ratings + "Total,,9,\n":                     "f:6: column 1 (userId): \"Total\" is not a number",
	gzipped(ratings)[:50]:                       "the file is cut off",
	"1,2,x\n1,3,4\n":                            "f:1: column 3: \"x\" is not a number",
	"x,2,3\n1,3,4\n":                            "f:1: column 1: \"x\" is not a number",
	"1,2,,881250949\n":                          "f:1: the item or the rating is missing",
	",2,3,4\n1,2,3,4\n":                         "f:2: column 1 has a value here and none in the first row",
	"1,2\n":                                     "f:1: 2 columns and no header",
	"a,b,c\n1,2,3\n":                            "f:1: the header has no column named userid",
	"user,movie,rating,score\n1,2,3,4\n":        "f:1: columns 3 (rating) and 4 (score) could both be",
	"movie,user,rating,time\n1,2,3\n":           "f:2: 3 fields, but the header on line 1 has 4",
	"1;2;3,5\n1;3;1.234\n":                      "f:2: column 3: \"1.234\" has '.' where line 1 has ','",
	"1;2;1.234\n1;3;12\n":                       "f:1: cannot tell whether the '.' in \"1.234\" marks decimals or thousands",
	"1\t2\t1,234\n":                             "f:1: cannot tell",
	"1;2;1.234,5\n":                             "has a thousands separator",
	"+1 1:0.5 3:1\n":                            "a LIBSVM file",
	netflix5 + "9:\n":                           "f:3: the file is cut off: movie 9 has no ratings",
	netflix5 + "8,3,2005-0":                     "f:3: the time",
	"1:\n30878\n":                               "f:2: want customer, rating and date",
	"7,3,2005-09-06\n" + netflix9:               "f:1: a rating before",
	banner + "complex general\n":                "f:1: the Matrix Market type \"complex\" is not read",
	banner + "real general\n":                   "f:1: the file is cut off before",
	banner + "real general\n2 2 0\n":            "holds no entries",
	banner + "real general\n2 2 1\n3 1 1\n":     "f:3: entry (3, 1) lies outside",
	banner + "real general\n2 2 1\n1 1 1 1\n":   "f:3: \"1\" follows the entry",
	banner + "real general\n2 2 1\n1 1\n":       "f:3: the value is missing",
	banner + "real symmetric\n2 3 1\n":          "f:2: a symmetric matrix cannot be 2 x 3",
	banner + "pattern general\n2 2 1\n1 1\n1 2": "f:4: more entries than the 1",

	banner + "pattern symmetric\n2 2 2\n2 1\n1 2\n":             "f:4: entry (1, 2) is repeated; it was first given at f:3",
	banner + "real general\n99999 99999 2000000000\n1 1 1\n":    "f:3: the file is cut off: line 2 promises 2000000000 entries and 1 follow",
	banner + "real general\n2000000000 2000000000 1\n1 1 1\n":   "f:2: the header promises 2000000000 x 2000000000",
	banner + "real general\n9 9 1000000000000000\n1 1 1\n":      "f:2: the header promises more than the limit",
	"1,2,3\n" + strings.Repeat("1,", maxColumns) + "1\n4,5,6\n": "f:2: more than the limit of 4194304 columns",
}

func TestEntriesAreRefusedWithLineAndCause(t *testing.T) {
	for content, want := range refusedEntries {
		_, err := entriesOf(content, Options{})
		wantRefusal(t, err, want)
	}
}
