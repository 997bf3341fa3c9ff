package problems

import (
	"math"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
)

// The losses of the two parts must add up to that of all the ratings.
func TestHeldOutRatingsAreTheRest(t *testing.T) {
	for _, name := range []string{"completion", "onebit"} {
		var figures []float64
		cache := new(Cache)
		for _, seed := range []uint64{1, 2, 1} {
			request := Request{Random: backends.NewRandom(seed, 1), Cache: cache}
			b, in, whole := bindNetwork(t, name+":lambda=0", request, "cpu")
			x := b.New(in.N)
			whole.Start(x, nil)
			other, part, o := bindNetwork(t, name+":lambda=0,holdout=0.25", request, "cpu")
			y := other.From(x.Host())
			test := o.Test(y)
			loss := test["loss"] + test["rmse"]*test["rmse"]/2
			if total := 0.75*o.Value(y) + 0.25*loss; whole.Test != nil || part.Terms != 1350 || !(math.Abs(total/whole.Value(x)-1) < 1e-13) {
				t.Errorf("%s: %d terms and %v make %v, want %v", name, part.Terms, test, total, whole.Value(x))
			}
			if name == "onebit" && !(test["accuracy"] > 0.7) {
				t.Errorf("a start that has seen the test part scores %v", test)
			}
			figures = append(figures, loss)
		}
		if figures[0] == figures[1] || figures[0] != figures[2] {
			t.Errorf("%s: seeds 1, 2 and 1 give %v", name, figures)
		}
	}
	for _, share := range []string{"1", "1e-9"} {
		if _, err := loadSpec(t, "completion:holdout="+share, Request{}); err == nil || !strings.Contains(err.Error(), "at least one") {
			t.Errorf("holdout=%s: %v", share, err)
		}
	}
}
