//go:build tools

package report

import (
	"path/filepath"
	"testing"

	"example.com/saddlebench/bench/record"
)

func savedPage(t *testing.T, results ...*record.Results) string {
	dir := t.TempDir()
	save(t, dir, "report.html", render(t, "html", results...))
	return filepath.Join(dir, "report.html")
}

const (
	overflows = "document.documentElement.scrollWidth > document.documentElement.clientWidth"
	shown     = "[...one('.panel').querySelectorAll('.series')].map(s => s.dataset.label)"
	yTicks    = "[...one('.panel').querySelectorAll('.y.tick')].map(t => t.textContent)"
)

func TestToolThePageRespondsToTheReader(t *testing.T) {
	b := newBrowser(t)
	b.open(savedPage(t, crossing()), 1280, 720, true)
	b.want("one('.panel > svg').getBoundingClientRect().bottom < innerHeight", true)
	b.want(shown, "[pgd ncgd]")
	b.want(yTicks, "[0 100 200 300 400]")

	b.mouse(".panel .series[data-label=pgd] path:last-child", "mouseMoved")
	b.want("one('.reading').hidden + ' ' + one('.reading').textContent", "false pgd\ndimension n: 10000\noracle calls: 400 [397, 403]")

	b.click(".panel input[name=bands]")
	b.want("getComputedStyle(one('.band')).display", "none")

	b.click(".panel .key button")
	b.want(shown, "[ncgd]")
	b.want(yTicks, "[0 50 100 150 200 250]")
	b.want("one('.reading').hidden", true)

	b.nextChoice(".panel select[name=show]")
	b.want("one('.panel > svg').ariaLabel", "quartic on cpu: seconds against dimension n")
	b.want(shown, "[ncgd]")
	b.click(".panel .key button")
	b.want(shown, "[pgd ncgd]")

	b.open(savedPage(t, crossing()), 1280, 720, true)
	b.nextChoice(".panel select[name=y]")
	// On a logarithmic axis 100, 200 and 400 are evenly spaced.
	b.want(`const y = all('.panel:first-child .series[data-label=pgd] path').slice(2, 6).map(p => p.getBBox().y);
		y[0] > y[1] && Math.abs(y[0] - 2 * y[1] + y[3]) < 0.3`, true)
	if b.seen["Runtime.exceptionThrown"] > 0 {
		t.Error("the script threw an exception")
	}
}

func TestToolThePageHoldsUpAnywhere(t *testing.T) {
	b := newBrowser(t)
	path := savedPage(t, scaling(), awkwardResults())
	for _, scripts := range []bool{true, false} {
		for _, window := range [][2]int{{1280, 720}, {360, 740}} {
			b.open(path, window[0], window[1], scripts)
			b.want(overflows+" || innerWidth", window[0])
			b.want("all('b, script').length", 1)
			b.want("performance.getEntriesByType('resource').length", 0)
			b.want("[...document.links].filter(a => !one(a.hash)).length", 0)
			b.want("one('h1').textContent.includes('<b id=\"x\">&amp;') && getComputedStyle(one('table')).borderCollapse", "collapse")
			b.want("one('.panel > svg, .panel img').getBoundingClientRect().top < innerHeight", true)
			if !scripts {
				b.want("document.images.length > 10 && all('img').every(i => i.naturalWidth > 0)", true)
				continue
			}
			b.want("all('.key button').some(e => e.textContent.includes('<b id=\"x\">&amp;'))", true)
			b.want("all('.series path').some(p => p.getAttribute('d').includes('NaN'))", false)
			// In a far wider font an exponent still stands above and after its base.
			b.want(`document.body.style.fontFamily = 'monospace';
				const tick = one('.x.tick'), base = tick.getExtentOfChar(1), power = tick.getExtentOfChar(2);
				tick.textContent + (power.x >= base.x + base.width - 0.1 && power.y + power.height < base.y + base.height - 3)`, "101true")
		}
	}
	if b.seen["Runtime.exceptionThrown"] > 0 {
		t.Error("the script threw an exception")
	}
}
