package data

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

func TestRatingsSayHowTheyWereRead(t *testing.T) {
	const usual = "user: column 1, item: column 2, rating: column 3"
	for content, want := range map[string]string{
		ratings:                                  "4 ratings of 2 users and 3 items; header: line 1; user: column 1 (userId), item: column 2 (movieId), rating: column 3 (rating); ignored: column 4",
		ratingForms["remark"]:                    "no header; skipped as title or comment: line 1; " + usual,
		ratingForms["comment names"]:             "header: line 1, a comment; user: column 2 (user)",
		ratingForms["row numbers"]:               "user: column 2, item: column 3, rating: column 4; row numbers: column 1",
		ratingForms["size line"]:                 usual + `; line 1 taken for "rows columns entries"`,
		ratingForms["text ids"]:                  "user: column 1 as text, item: column 2 as text",
		ratingForms["repeated line"]:             "1 repeat counted once",
		ratingForms["Matrix Market"]:             "4 entries of a 2 x 3 matrix; Matrix Market format, coordinate real general",
		"1,2,3\n1,1,5\n":                         "line 1 taken for data, though it may number the columns",
		"4 4 5\n1 1 5\n":                         "line 1 taken for data, though it may be \"rows columns entries\"",
		"bo,B,3\nBo.,C,3\n":                      `"bo" and "Bo." look alike, and are kept as two users`,
		"0,3,10\n1,3,12\n2,5,10\n":               "every user has one rating",
		ratingForms["size, swapped"]:             "(header=on makes it a row)",
		"Draft\n" + netflix5:                     "skipped as title: line 1",
		"Draft\n" + ratingForms["Matrix Market"]: "skipped as title: line 1",
		"1 1 1\n1 3 4.5\n":                       "2 ratings of 1 user",
		"1 2 881250949\n":                        "the ratings look like times",
		"a,B,3\n#b,C,3\nc,C,3\n":                 "taken for comments, though shaped like rows: line 2",
		"user,item,\x1brating\n1,1,1\n":          `(\x1brating)`,
	} {
		if e, err := (Options{}).readEntries([]file{inMemory(content)}); err != nil || !strings.Contains(e.Read, want) {
			t.Errorf("%q: %+v, %v; want %s", content, e, err, want)
		}
	}
	if e, err := (Options{}).ReadEntries(saved(t, "a.zip", zipped("ml/u.data", ratings))); err != nil || !strings.HasPrefix(e.Read, "ml/u.data: 4 ratings") {
		t.Errorf("%+v, %v", e, err)
	}
}

func TestSamplesSayHowTheyWereRead(t *testing.T) {
	for content, want := range map[string]string{
		sampleForms["units"]:    "2 samples of 2 features; header: lines 1-2; target: column 2 (y); features: columns 1, 3",
		sampleForms["R"]:        "2 samples of 2 features; header: line 1; target: column 4 (y); features: columns 2-3; row numbers: column 1",
		sampleForms["SVMlight"]: "2 samples of 2 features; LIBSVM format; target: the label; features: indices 0-1",
		"l 1:2\n-1 2:1\n":       "1 sample of 2 features; LIBSVM format; skipped as title: line 1; target: the label; features: indices 1-2",
		"1 5\n2 7\n3 6\n":       "3 samples of 1 feature; no header; target: column 2; features: column 1; column 1 counts the rows and is kept (drop=1 leaves it out)",
	} {
		if s, err := (Options{}).readSamples(inMemory(content)); err != nil || s.Read != want {
			t.Errorf("%q: %+v, %v; want %s", content, s, err, want)
		}
	}
}

func TestColumnsInEveryForm(t *testing.T) {
	want := [][]float64{{2, 1}, {1, 2}, {0.5, 0.5}}
	for _, clean := range []string{
		"2 1 0.5\n1 2 0.5\n", "i;j;t\n2;1;0,5\n1;2;0,5\n", ",i,j,t\n0,2,1,0.5\n1,1,2,0.5\n",
		banner + "real symmetric\n2 2 1\n2 1 0.5\n",
	} {
		for form, content := range savedForms(clean) {
			if c, err := (Options{}).readColumns(inMemory(content)); err != nil || !reflect.DeepEqual(c.Values, want) {
				t.Errorf("%q, %s: %v, %v", clean, form, c, err)
			}
		}
	}
}

func TestColumnsSayHowTheyWereRead(t *testing.T) {
	const want = "1 row of 2 columns; header: line 1; taken in order: 1 (j), 3 (i); dropped: column 2"
	if c, err := (Options{Drop: "name"}).readColumns(inMemory("j,name,i\n1,Al,2\n")); err != nil || c.Read != want {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestColumnsBelowASizeLine(t *testing.T) {
	c, err := Options{}.readColumns(inMemory("4 5 12\n" + strings.Repeat("2 1 30\n", 12)))
	if err != nil || len(c.Values[0]) != 12 || c.Place(0) != "f:2" {
		t.Errorf("%+v, %v", c, err)
	}
}

// However a table of random ratings is dressed, each rating reaches its own place or the file is refused.
func TestDressedRatingsAreNeverMisread(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	const trials = 400
	accepted := 0
	for range trials {
		users, items := 3+random.IntN(6), 4+random.IntN(6)
		sep, id, numbered := pick(",", ";", "\t", "\t\t", " ", "::"), pick("%d", "1%02d", "id%02d"), pick("", "", "%d")
		lines := []string{pick("", "# made by hand", "% my own three columns", "Ratings")}
		header := pick("", "user item rating", "user_id business_id stars", "0 1 2")
		if header != "" && numbered != "" {
			header = "n " + header
		}
		if header == "n 0 1 2" {
			header = ""
		}
		lines = append(lines, strings.ReplaceAll(header, " ", sep))
		want := make([]float64, users*items)
		for k, place := range random.Perm(len(want)) {
			want[place] = float64(1 + random.IntN(5))
			line := fmt.Sprintf(id+sep+id+sep+"%v", place/items, place%items, want[place])
			if numbered != "" {
				line = fmt.Sprint(k) + sep + line
			}
			lines = append(lines, line)
		}
		content := strings.Join(lines, "\n")
		m, err := entriesOf(content, Options{})
		if err != nil {
			wantRefusal(t, err, "cannot tell whether 0, 1, 2")
			continue
		}
		accepted++
		if m.Rows != users || !reflect.DeepEqual(m.Value, want) {
			t.Fatalf("misread:\n%s", content)
		}
	}
	if accepted < trials*3/4 {
		t.Errorf("only %d of %d were accepted", accepted, trials)
	}
}
