package analysis

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// FolderWarnings says what the folders lack or leave out.
func FolderWarnings(folders ...*record.Results) (lines []string) {
	for _, results := range folders {
		prefix := ""
		if len(folders) > 1 {
			prefix = results.Folder + ": "
		}
		if results.Missing > 0 {
			lines = append(lines, fmt.Sprintf("%sThe suite is unfinished: it lacks %s.", prefix, document.Plural(results.Missing, "run")))
		}
		for _, warning := range results.Warnings {
			lines = append(lines, prefix+warning)
		}
	}
	return lines
}

func warnings(folders []*record.Results, data *runs.Data) []string {
	lines := FolderWarnings(folders...)
	if len(data.Studies) == 0 {
		lines = append(lines, "There are no runs to report.")
	}
	if data.Versions {
		lines = append(lines, "These runs were made by different versions of the code, which are shown apart.")
	}
	return lines
}

func provenance(folders []*record.Results, data *runs.Data) document.Section {
	section := document.Section{Title: "Provenance", Detail: true}
	for _, p := range data.Platforms {
		section.Blocks = append(section.Blocks, document.Text(p.Name+": "+describe(p)))
	}
	var files []string
	for _, s := range data.Studies {
		for _, cell := range s.Cells {
			if r := cell.Runs[0]; r.DataSHA256 != "" {
				files = append(files, r.Data+" has SHA-256 "+r.DataSHA256+".")
			}
			if r := cell.Runs[0]; r.DataRead != "" {
				files = append(files, r.Data+" was read as "+r.DataRead+".")
			}
		}
	}
	for _, file := range Distinct(files, strings.TrimSpace) {
		section.Blocks = append(section.Blocks, document.Text(file))
	}
	for _, results := range folders {
		made := fmt.Sprintf("%s holds %s", cmp.Or(results.Folder, "The folder"), document.Plural(len(results.Entries), "run"))
		if len(results.Command) == 0 {
			section.Blocks = append(section.Blocks, document.Text(made+"."))
			continue
		}
		section.Blocks = append(section.Blocks, document.Text(made+". To reproduce them:"))
		for _, command := range slices.Concat(results.EarlierCommands, [][]string{results.Command}) {
			section.Blocks = append(section.Blocks, document.Code(shellCommand(command)))
		}
	}
	return section
}

// footnote is the least that a brief report must say of its machines.
func footnote(data *runs.Data) string {
	var machines []string
	for _, p := range data.Platforms {
		if machine := cmp.Or(p.GPU, p.CPU); machine != "" {
			machines = append(machines, p.Name+": "+machine)
			if p.GPU == "" && p.Threads > 0 {
				machines[len(machines)-1] += ", " + document.Plural(p.Threads, "thread")
			}
		}
	}
	return strings.Join(append(machines, "--detail shows more."), ". ")
}

// describe says what a platform is.
func describe(p *runs.Platform) string {
	if p.CPU == "" && p.Code == "" {
		return "an unknown machine."
	}
	parts := []string{p.GPU, p.CPU, document.Plural(p.Cores, "core"), p.InstructionSet}
	if p.Threads > 0 {
		parts = append(parts, document.Plural(p.Threads, "thread"))
	}
	if p.Driver != "" {
		parts = append(parts, "driver "+p.Driver)
	}
	parts = append(parts, p.OS+"/"+p.Arch, p.Go, "code "+p.Code)
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ") + "."
}

var shellWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// shellCommand quotes the words for a POSIX shell.
func shellCommand(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !shellWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
