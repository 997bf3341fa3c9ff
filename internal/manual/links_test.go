package manual

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var root = flag.String("root", "../..", "the folder with README.md and docs, such as an unpacked archive")

var (
	code      = regexp.MustCompile("(?ms)^```.*?^```$")
	codeSpan  = regexp.MustCompile("`[^`\n]*`")
	link      = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug = regexp.MustCompile(`[^\pL\pN _-]`)
)

// prose returns a page without its blocks of code.
func prose(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return code.ReplaceAllString(string(text), "")
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(text string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		name := slug
		for repeat := 1; slices.Contains(names, name); repeat++ {
			name = fmt.Sprint(slug, "-", repeat)
		}
		names = append(names, name)
	}
	return names
}

func TestLinksLeadSomewhereAndReachEveryPage(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(*root, "docs", "*.md"))
	plots, _ := filepath.Glob(filepath.Join(*root, "docs", "plots", "*"))
	reached := map[string]bool{}
	for _, page := range append(files, filepath.Join(*root, "README.md")) {
		for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose(t, page), ""), -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			name, anchor, _ := strings.Cut(match[1], "#")
			target := page
			if name != "" {
				target = filepath.Join(filepath.Dir(page), name)
				reached[target] = true
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which is missing", page, match[1])
			} else if anchor != "" && !slices.Contains(anchors(prose(t, target)), anchor) {
				t.Errorf("%s links to %s, which is no heading", page, match[1])
			}
		}
	}
	for _, file := range append(files, plots...) {
		if !reached[file] {
			t.Errorf("nothing links to %s", file)
		}
	}
}
