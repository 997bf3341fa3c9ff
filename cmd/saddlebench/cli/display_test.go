package cli

import (
	"strings"
	"testing"
	"time"

	"example.com/saddlebench/bench"
)

func TestBarFitsTheTerminal(t *testing.T) {
	p := bench.Progress{Made: 9, Total: 10, Current: "pgd on 鞍点, n=10", Elapsed: time.Minute, Left: 3 * time.Minute}
	for width, want := range map[int]string{
		1:  "\r",
		21: "\r[#----] 9/10 runs, a",
		69: "\r[####-------------] 9/10 runs, about 3m0s left: pgd on ??, n=10     ",
	} {
		var out strings.Builder
		(&display{out: &out, width: func() int { return width }}).show(p)
		if out.String() != want {
			t.Errorf("width %d: got %q, want %q", width, &out, want)
		}
	}
}

func TestAWeeksLogIsShort(t *testing.T) {
	var out strings.Builder
	d := newDisplay(&out)
	for elapsed := time.Duration(0); elapsed < 7*24*time.Hour; elapsed += 10 * time.Second {
		d.show(bench.Progress{Total: 2, Elapsed: elapsed})
	}
	if lines := strings.Count(out.String(), "\n"); lines < 40 || lines > 60 || strings.Contains(out.String(), "\r") {
		t.Errorf("%d lines", lines)
	}
}
