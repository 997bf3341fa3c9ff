package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"example.com/saddlebench/bench"
)

// display shows progress: one line that is redrawn on a terminal, and plain lines elsewhere.
// It uses no escape codes, which not every console knows.
type display struct {
	mu  sync.Mutex
	out io.Writer
	// width returns the terminal's columns, and is nil if out is no terminal.
	width func() int
	drawn int           // the length of the bar on the screen
	next  time.Duration // when the next plain line is due
}

func newDisplay(out io.Writer) *display {
	d := &display{out: out}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		d.width = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	return d
}

func (d *display) say(message string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.clear()
	fmt.Fprintln(d.out, message)
}

func (d *display) clear() {
	if d.drawn > 0 {
		fmt.Fprintf(d.out, "\r%*s\r", min(d.drawn, d.width()-1), "")
		d.drawn = 0
	}
}

func (d *display) show(p bench.Progress) {
	d.mu.Lock()
	defer d.mu.Unlock()
	status := fmt.Sprintf("%d/%d runs", p.Made, p.Total)
	if p.Failed > 0 {
		status += fmt.Sprintf(", %d failed", p.Failed)
	}
	if p.Left >= time.Second {
		status += fmt.Sprintf(", about %s left", duration(p.Left.Round(time.Second)))
	}
	if p.Current != "" {
		status += ": " + p.Current
	}
	if d.width != nil {
		d.draw(p, status)
	} else if p.Elapsed >= d.next && p.Made < p.Total {
		// Ever longer pauses keep the log of a week's run to some fifty lines.
		d.next = p.Elapsed + max(10*time.Second, p.Elapsed/4)
		fmt.Fprintln(d.out, status)
	}
}

// draw fills the bar by time rather than by count, as the last runs are by far the longest.
func (d *display) draw(p bench.Progress, status string) {
	width := d.width() - 1 // writing to the last column would wrap the line
	cells, filled := min(24, width/4), 0
	if p.Made > 0 {
		filled = int(float64(cells) * float64(p.Elapsed) / float64(max(p.Elapsed+p.Left, 1)))
	}
	line := "[" + strings.Repeat("#", filled) + strings.Repeat("-", cells-filled) + "] " + status
	// A label in a script with wide letters would wrap the line too.
	line = strings.Map(func(r rune) rune {
		if r >= 0x1100 {
			return '?'
		}
		return r
	}, line)
	fmt.Fprintf(d.out, "\r%-*.*s", width, width, line)
	d.drawn = width
}

func duration(d time.Duration) string {
	switch {
	case d < time.Second:
		return d.Round(time.Millisecond).String()
	case d < time.Minute:
		return d.Round(100 * time.Millisecond).String()
	}
	return d.Round(time.Second).String()
}
