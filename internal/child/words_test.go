package child

import (
	"slices"
	"strings"
	"testing"
)

func TestWords(t *testing.T) {
	for command, want := range map[string][]string{
		"python3  solver.py\t--pairs 5 ": {"python3", "solver.py", "--pairs", "5"},
		`"C:\My Tools\s.exe" --a='b "c'`: {`C:\My Tools\s.exe`, `--a=b "c`},
		`run '' $HOME; *`:                {"run", "", "$HOME;", "*"},
		`run "open`:                      nil,
		" ":                              nil,
	} {
		if got, err := Words(command); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%s: got %q and %v, want %q", command, got, err, want)
		}
	}
}

func FuzzWordsSurviveQuoting(f *testing.F) {
	f.Add(`a "b 'c" '' d"e"`)
	f.Fuzz(func(t *testing.T, command string) {
		words, err := Words(command)
		if err != nil {
			return
		}
		quoted := ""
		for _, word := range words {
			quoted += " '" + strings.ReplaceAll(word, "'", `'"'"'`) + "'"
		}
		if again, err := Words(quoted); err != nil || !slices.Equal(again, words) {
			t.Errorf("%q came back as %q, %v", words, again, err)
		}
	})
}
