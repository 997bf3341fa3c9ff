package cli

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/problems"
)

func completions(items []item) (offers []string) {
	for _, it := range items {
		offers = append(offers, cobra.CompletionWithDesc(it.name, it.summary))
	}
	return offers
}

// completeSuites offers the built-in suites, and files where none of those fits.
func completeSuites(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	suites := slices.DeleteFunc(suiteItems(), func(it item) bool { return !strings.HasPrefix(it.name, typed) })
	return completions(suites), cobra.ShellCompDirectiveDefault
}

// completeProblem is completeSpec for problems, among which it offers the files that hold one.
func completeProblem(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	name, _, hasOptions := option.Cut(typed)
	if hasOptions && problems.IsFile(name) {
		problem, _ := problems.Find(name) // one that cannot be read has no options
		return completeSpec(func() []item { return []item{{name: name, options: problem.Options}} })(cmd, args, typed)
	}
	offers, directive := completeSpec(problemItems)(cmd, args, typed)
	offers = slices.DeleteFunc(offers, func(offer string) bool { return !strings.HasPrefix(offer, typed) })
	hasNames := len(offers) > 0
	dir, start := filepath.Split(typed)
	entries, _ := os.ReadDir(cmp.Or(dir, "."))
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), start) || start == "" && entry.Name()[0] == '.' {
			continue
		}
		if info, err := os.Stat(dir + entry.Name()); err == nil && info.IsDir() && !hasNames {
			offers, directive = append(offers, dir+entry.Name()+"/"), directive|cobra.ShellCompDirectiveNoSpace
		} else if problems.IsFile(entry.Name()) {
			offers = append(offers, dir+entry.Name())
		}
	}
	return offers, directive
}

// completeSpec offers names, after a colon the keys of that name's options, and after an equals
// sign the choices of that key.
func completeSpec(items func() []item) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (offers []string, _ cobra.ShellCompDirective) {
		all := items()
		name, _, hasOptions := option.Cut(typed)
		at := slices.IndexFunc(all, func(it item) bool { return it.name == name })
		if !hasOptions || at < 0 {
			return completions(all), cobra.ShellCompDirectiveNoFileComp
		}
		done := typed[:strings.LastIndexAny(typed, ":,")+1]
		for _, o := range all[at].options {
			key, takes := done+o.Name+"=", strings.Replace(o.Takes, "switch", "on|off", 1)
			if strings.HasPrefix(typed, key) && strings.Contains(takes, "|") {
				for choice := range strings.SplitSeq(takes, "|") {
					offers = append(offers, key+choice)
				}
			} else if strings.HasPrefix(key, typed) {
				offers = append(offers, cobra.CompletionWithDesc(key, o.Help))
			}
		}
		return offers, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	}
}
