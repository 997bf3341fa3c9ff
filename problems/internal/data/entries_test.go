package data

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/saddlebench/internal/sparse"
)

const (
	banner    = "%%MatrixMarket matrix coordinate "
	ratings   = "userId,movieId,rating,timestamp\n7,30,4.5,964982703\n2,30,1,964982704\n7,5,3,964982705\n2,9,0.5,964982706\n"
	netflix5  = "5:\n7,3,2005-09-06\n"
	netflix9  = "9:\n2,0.5,2005-09-06\n"
	netflix30 = "30:\n7,4.5,2005-09-06\n2,1,2004-01-02\n"
)

var wantRatings = &sparse.Matrix{Rows: 2, Cols: 3, Start: []int64{0, 2, 4}, Index: []int32{1, 2, 0, 2}, Value: []float64{0.5, 1, 3, 4.5}}

var ratingForms = map[string]string{
	"ratings.csv":   ratings,
	"u.data":        "7\t30\t4.5\t881250949\n2\t30\t1\t881250949\n7\t5\t3\t881250949\n2\t9\t0.5\t881250949\n",
	"ratings.dat":   "7::30::4.5::978300760\n2::30::1::978300760\n7::5::3::978300760\n2::9::0.5::978300760\n",
	"Netflix":       netflix5 + netflix9 + netflix30,
	"Matrix Market": banner + "real general\n% note\n2 3 4\n2 3 45D-1\n1 3 1\n 2  1\t3\n1 2 .5\n",
	"aligned":       " 7  30  4.5\n 2  30  1\n 7   5  3\n 2   9  0.5\n",
	"savetxt":       "# user item rating\n7e0 3.0e+01 4.5\n2.0 30 1\n7 5 3\n2 9 5e-1\n",
	"reordered":     "RATING,Title,Movie ID,user_id\n4.5,\"A, \"\"B\"\"\",30,7\n1,1984,30,2\n3,,5,7\n0.5,C,9,2\n",
	"quoted":        "\"user\",\"item\",\"rating\"\n\"7\",\"30\",\"4,5\"\n\"2\", \"30\", \"1\"\n7,5,3\n2,9,\"0,5\"\n",
	"spreadsheet":   "sep=;\n;Ratings;;;\n;;;;\n;User;Movie;Rating;\n;7;30;4,5;\n;2;30;1;\n;;;;\n;7;5;3;\n;2;9;0,5;\n",
	"pandas":        ",userId,movieId,rating\n0,7,30,4.5\n1,2,30,1\n2,7,5,3\n3,2,9,0.5\n",
	"long ids":      "70000000000,30,4.5\n2,30,1\n70000000000,5,3\n2,9,0.5\n",
}

func TestEveryFormReadsAlike(t *testing.T) {
	for name, clean := range ratingForms {
		for form, content := range savedForms(clean) {
			if m, err := readEntries([]file{inMemory(content)}); err != nil || !reflect.DeepEqual(m, wantRatings) {
				t.Errorf("%s, %s: %v, %v", name, form, m, err)
			}
		}
	}
}

func TestFoldersAndArchives(t *testing.T) {
	archive := zipped("ml/movies.csv", "1,Heat", "ml/ratings.csv", ratings, "__MACOSX/ml/._ratings.csv", "\x00")
	for name, path := range map[string]string{
		"MovieLens folder": save(t, "README", "x", "ratings.csv", ratings, "ratings.csv.gz", gzipped(ratings)),
		"MovieLens zip":    filepath.Join(save(t, "ml.zip", archive), "ml.zip"),
		"zipped file":      filepath.Join(save(t, "a.zip", zipped("mine.txt", ratings)), "a.zip"),
		"Netflix folder":   save(t, "probe.txt", "1:\n5\n", "set/mv_0000005.txt", netflix5, "set/mv_0000009.txt.gz", gzipped(netflix9), "set/mv_0000030.txt", netflix30),
		"Netflix zip":      filepath.Join(save(t, "a.zip", zipped("combined_data_1.txt", netflix5+netflix9, "combined_data_2.txt", netflix30)), "a.zip"),
	} {
		if m, err := ReadEntries(path); err != nil || !reflect.DeepEqual(m, wantRatings) {
			t.Errorf("%s: %v, %v", name, m, err)
		}
	}
	for want, path := range map[string]string{
		"holds no u.data":                      save(t, "README", "x"),
		"holds both":                           save(t, "a/u.data", ratings, "b/ratings.csv", ratings),
		"cut off or damaged":                   filepath.Join(save(t, "a.zip", archive[:len(archive)/2]), "a.zip"),
		"save it as CSV":                       filepath.Join(save(t, "a.xlsx", zipped("[Content_Types].xml", "")), "a.xlsx"),
		"a.mtx:1: the banner":                  save(t, "a.mtx", "3 3 1\n1 1 2\n"),
		"mv_2.txt:2: entry (7, 5) is repeated": save(t, "mv_1.txt", netflix5, "mv_2.txt", netflix5),
	} {
		_, err := ReadEntries(path)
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
		if m, err := readEntries([]file{inMemory(banner + content)}); err != nil || !reflect.DeepEqual(m, want) {
			t.Errorf("%q: %v, %v", content, m, err)
		}
	}
}

var refusedEntries = map[string]string{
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
		_, err := readEntries([]file{inMemory(content)})
		wantRefusal(t, err, want)
	}
}
