package data

import (
	"math"
	"slices"
	"strings"
)

// roles are what the columns of a table of ratings serve as, and the options that choose them.
var roles = [3]string{"user", "item", "rating"}

// roleNames has the folded names of each role. A name in an earlier group outranks those in later ones.
var roleNames = [][3][]string{
	{
		strings.Fields("userid user uid customerid customer custid row"),
		strings.Fields("movieid movie itemid item iid productid product column col"),
		strings.Fields("rating ratings score value"),
	},
	{
		idNames("user customer reviewer member visitor client rater row"),
		append(idNames("item movie product film book business anime song track artist game joke recipe article column col"), "asin", "isbn"),
		strings.Fields("stars star starrating overall rate vote userrating bookrating movierating reviewscore"),
	},
	{
		strings.Fields("username u source src from"),
		strings.Fields("itemname title parentasin j target dst to"),
		strings.Fields("weight count plays playcount label data val v r x"),
	},
	{{"i"}, {"i"}, nil},
}

// sureGroups is how many groups of roleNames hold names that mean nothing else.
const sureGroups = 2

func idNames(nouns string) (names []string) {
	for noun := range strings.FieldsSeq(nouns) {
		for _, suffix := range []string{"", "id", "idx", "index", "no", "number", "key"} {
			names = append(names, noun+suffix)
		}
		names = append(names, "id"+noun)
	}
	return names
}

// nameRoles fills in the candidates for the roles that have none, and returns how many have some.
func nameRoles(found *[3][]int, headers []record, columns []int, groups [][3][]string) (named int) {
	for _, group := range groups {
		for role, names := range group {
			if found[role] == nil {
				found[role] = columnsNamed(headers, without(columns, slices.Concat(found[:]...)...), names...)
			}
		}
	}
	for _, candidates := range found {
		named += min(len(candidates), 1)
	}
	return named
}

func recogniseRatings(r record) recognition {
	var found [3][]int
	sure := nameRoles(&found, []record{r}, r.columns(), roleNames[:sureGroups])
	switch all := nameRoles(&found, []record{r}, r.columns(), roleNames[sureGroups:]); {
	case all == 3 && len(r.columns()) <= 4 && slices.Equal(slices.Concat(found[:]...), []int{0, 1, 2}):
		return namesAsUsual
	case all == 3 || sure == 2:
		return namesOtherwise
	}
	return namesNothing
}

// ratingColumns says which columns serve as what.
type ratingColumns struct {
	at [3]int
	// assumed is set where neither names nor options chose them, and counted where the first column
	// was then taken for row numbers.
	assumed, counted bool
}

func findRatingColumns(t *table) (c ratingColumns, err error) {
	var found [3][]int
	given := [3]string{t.how.User, t.how.Item, t.how.Rating}
	for role, value := range given {
		if value != "" {
			if found[role], err = t.lookUp(roles[role], value, t.columns); err != nil {
				return c, err
			}
		}
	}
	columns := t.columns
	c.assumed = t.unnamed && given == [3]string{}
	if c.assumed {
		c.counted = !t.how.noRowNumbers && mayBeginWithRowNumbers(t) && t.previewCounts(columns[0], 3)
		if c.counted {
			columns = columns[1:]
		}
		if err := checkUsualOrder(t, columns); err != nil {
			return c, err
		}
	}
	nameRoles(&found, t.headers, columns, roleNames)
	for role, name := range roles {
		switch {
		case found[role] != nil:
		case !t.unnamed:
			return c, t.headerError("the header has no column named %s, or the like; choose among %s with the option %s=NAME or %[3]s=NUMBER",
				anyOf(roleNames[0][role][:2]), t.labels(columns), name)
		case role >= len(columns):
			return c, t.errorAt(t.preview[0].number, "%s; want user, item and rating", counted(len(columns), "column"))
		default:
			found[role] = columns[role : role+1]
		}
		if c.at[role], err = t.onlyOne(name, found[role]); err != nil {
			return c, err
		}
		if other := slices.Index(c.at[:role], c.at[role]); other >= 0 {
			return c, t.errorAt(t.preview[0].number, "column %s cannot be both the %s and the %s; %s", t.label(c.at[role]), roles[other], name, chooseRoles)
		}
	}
	return c, nil
}

const chooseRoles = "choose the columns with the options user, item and rating"

// checkUsualOrder refuses columns that cannot be user, item, rating and perhaps a time.
func checkUsualOrder(t *table, columns []int) error {
	switch line := t.preview[0].number; {
	case len(columns) < 3 && t.inPreview(t.width, isFilled) > 0:
		return t.errorAt(line, "the rating is missing")
	case len(columns) < 3:
		return t.errorAt(line, "%s and no header that names them; want user, item, rating and perhaps a time", counted(len(columns), "column"))
	case len(columns) > 4:
		return t.errorAt(line, "%d columns and no header that names them; %s", len(columns), chooseRoles)
	case columns[2] != columns[0]+2 && (t.sep != "\t" || t.holdsOnly(columns[2], looksLikeTime)):
		return t.errorAt(line, "the item or the rating is missing")
	}
	return nil
}

// mayBeginWithRowNumbers reports whether user, item and rating could follow the first column.
func mayBeginWithRowNumbers(t *table) bool {
	if len(t.columns) < 4 || len(t.rowNumbers) > 0 {
		return false
	}
	isWhole := func(field []byte) bool {
		_, err := parseWhole(field, parseNumber)
		return err == nil
	}
	first, item, rating := t.columns[0], t.columns[2], t.columns[3]
	isZero := func(field []byte) bool { return string(field) == "0" } // what people write for an unknown time
	isFraction := func(field []byte) bool {
		v, err := new(decimals).parse(field, 0)
		return err == nil && (v < 0 || v != math.Trunc(v))
	}
	// A damaged field must not tip the choice, or it would go unseen in a column that is ignored.
	return t.holdsMostly(first, isWhole) && t.inPreview(item, isFraction) == 0 && !t.holdsOnly(rating, isZero) &&
		t.holdsMostly(rating, func(field []byte) bool { return looksNumeric(field) && !looksLikeTime(field) })
}

// looksLikeTime reports whether a field could be seconds since 1970, or a date such as 20050906.
func looksLikeTime(field []byte) bool {
	v, err := parseNumber(field)
	return err == nil && v >= 1e7
}
