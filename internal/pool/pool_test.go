package pool

import (
	"testing"
	"time"
)

type tally []int

func (t tally) Do(_, part int) { t[part]++ }

func TestEveryPartRunsOnce(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		p := New(threads)
		for round := range 300 {
			counts := make(tally, round%40)
			p.Run(counts, len(counts))
			for part, count := range counts {
				if count != 1 {
					t.Fatalf("%d threads: part %d of %d ran %d times", threads, part, len(counts), count)
				}
			}
			if round%50 == 0 {
				time.Sleep(3 * patience) // lets the workers fall asleep
			}
		}
		p.Close()
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	p := New(3)
	defer p.Close()
	defer func() {
		if recover() == nil {
			t.Error("a part indexed out of range, and Run returned")
		}
	}()
	p.Run(make(tally, 5), 50)
}
