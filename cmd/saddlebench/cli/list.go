package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

// item is something that "list" shows and completion offers.
type item struct {
	name, summary string
	// facts are pairs of a heading and its text.
	facts   [][2]string
	options []option.Option
	// text, if set, is the whole description.
	text string
}

var catalogue = map[string]func() []item{
	"problems": problemItems,
	"methods":  methodItems,
	"finders":  finderItems,
	"suites":   suiteItems,
	"backends": backendItems,
}

func problemItems() (items []item) {
	all := problems.All()
	if external, err := problems.Find("external"); err == nil {
		all = append(all, external)
	}
	for _, p := range all {
		items = append(items, problemItem(p))
	}
	return items
}

func problemItem(p problems.Problem) item {
	facts := [][2]string{{"source", p.Source}}
	if p.ReadsData {
		facts = append(facts, [2]string{"data", "reads --data"})
	}
	return item{name: p.Name, summary: p.Summary, facts: facts, options: p.Options, text: p.Formula}
}

// describeFile shows the options of a problem in a file.
func describeFile(w io.Writer, path string) error {
	p, err := problems.Find(path)
	if err != nil {
		return err
	}
	it := problemItem(p)
	it.text = ""
	return it.describe(w)
}

func methodItems() (items []item) {
	for _, m := range methods.All() {
		defaults, _ := option.Check(m.Options, nil) // no options are no fault
		items = append(items, item{name: m.Name, summary: m.Summary, options: m.Options, facts: [][2]string{
			{"source", m.Source}, {"guarantee", m.Guarantee}, {"vectors", fmt.Sprint(m.Vectors(defaults), ", with the default options")},
		}})
	}
	return items
}

func finderItems() (items []item) {
	for _, f := range methods.Finders() {
		items = append(items, item{name: f.Name, summary: f.Summary, facts: [][2]string{{"source", f.Source}, {"vectors", fmt.Sprint(f.Vectors)}}})
	}
	return items
}

func suiteItems() (items []item) {
	for _, name := range bench.SuiteNames() {
		if suite, err := bench.LoadSuite(name); err != nil {
			items = append(items, item{name: name, summary: err.Error()})
		} else {
			items = append(items, item{name: name, summary: suite.Description(), text: suite.Text()})
		}
	}
	return items
}

func backendItems() (items []item) {
	for _, name := range backends.Names() {
		items = append(items, item{name: name, summary: describeBackend(name)})
	}
	return items
}

// describeBackend tells what the backend is on this machine, or why there is none.
func describeBackend(name string) string {
	var solver bench.Solver
	defer solver.Close()
	p, err := solver.Provenance(bench.Task{Backend: name})
	switch {
	case name == "auto":
		return "cuda where there is a GPU, and otherwise cpu"
	case err != nil:
		return "not available: " + strings.TrimPrefix(err.Error(), "backend "+name+": ")
	case name == "gonum":
		return "the plain reference, on gonum's BLAS"
	case p.GPU != "":
		return fmt.Sprintf("%s, driver %s; a second card is cuda:1", p.GPU, p.Driver)
	}
	return fmt.Sprintf("the default; tuned kernels: %s, threads: %d, on %s", p.InstructionSet, p.Threads, p.CPU)
}

func listCommand() *cobra.Command {
	kinds := slices.Sorted(maps.Keys(catalogue))
	return &cobra.Command{
		Use:   "list " + strings.Join(kinds, "|") + " [NAME]",
		Short: "List the methods, problems, suites, finders or backends, or describe one",
		Example: `  saddlebench list methods
  saddlebench list methods pgd
  saddlebench list problems fletchcr > mine.formula
  saddlebench list suites scaling > mine.toml`,
		Args: arguments(1, 2),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) (offers []string, _ cobra.ShellCompDirective) {
			if len(args) == 0 {
				offers = kinds
			} else if items := catalogue[args[0]]; items != nil && len(args) == 1 {
				offers = completions(items())
			}
			return offers, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if catalogue[args[0]] == nil {
				return unknownKind(args[0], kinds)
			}
			if len(args) == 2 && args[0] == "problems" && problems.IsFile(args[1]) {
				return describeFile(cmd.OutOrStdout(), args[1])
			}
			var names []string
			out := columns(cmd.OutOrStdout())
			for _, it := range catalogue[args[0]]() {
				if len(args) == 1 {
					fmt.Fprintf(out, "%s\t%s\n", it.name, it.summary)
				} else if it.name == args[1] {
					return it.describe(cmd.OutOrStdout())
				}
				names = append(names, it.name)
			}
			if len(args) == 2 {
				return suggest.Unknown(strings.TrimSuffix(args[0], "s"), args[1], names)
			}
			return out.Flush()
		},
	}
}

// unknownKind refuses the first argument of "list", which may be a name that lacks its kind.
func unknownKind(given string, kinds []string) error {
	for _, kind := range []string{"methods", "problems", "suites", "finders"} {
		if slices.ContainsFunc(catalogue[kind](), func(it item) bool { return it.name == given }) {
			return usage.Errorf("the kind comes first: list %s %s", kind, given)
		}
	}
	return suggest.Unknown("kind", given, kinds)
}

func (it item) describe(w io.Writer) error {
	if it.text != "" {
		_, err := io.WriteString(w, it.text)
		return err
	}
	out := columns(w)
	fmt.Fprintf(out, "%s: %s\n", it.name, it.summary)
	for _, fact := range it.facts {
		if fact[1] != "" {
			fmt.Fprintf(out, "  %s\t%s\n", fact[0], fact[1])
		}
	}
	if len(it.options) > 0 {
		fmt.Fprintf(out, "\nOptions, as in %s:key=value,key=value\n", it.name)
	}
	for _, o := range it.options {
		fmt.Fprintf(out, "  %s\t%s\n  \ttakes %s", o.Name, o.Help, o.Takes)
		if o.Default != "" {
			fmt.Fprintf(out, "; default %s", o.Default)
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}
