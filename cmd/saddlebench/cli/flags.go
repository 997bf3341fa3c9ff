package cli

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
)

// arguments accepts from least to most arguments; a negative most sets no limit.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usage.Errorf("too few arguments; usage: %s", cmd.UseLine())
		case most >= 0 && len(args) > most:
			return usage.Errorf("unexpected argument %q; usage: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

// suiteKeys has the flags of "solve" that "run" lacks, with the key of a suite that does their job.
var suiteKeys = map[string]string{
	"problem": "problems", "method": "methods", "eps": "eps", "target": "target", "max-iters": "max-iters", "max-calls": "max-calls",
	"max-seconds": "max-seconds", "curvature": "curvature", "trace-points": "trace-points",
}

// flagError turns the flag package's error into one of usage, with a hint.
func flagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		name := unknown.GetSpecifiedName()
		if short := unknown.GetSpecifiedShortnames(); short != "" {
			name, _, _ = strings.Cut(short, "=") // a long flag with one dash
		}
		if key := suiteKeys[name]; key != "" && cmd.Name() == "run" {
			return usage.Errorf("%w; set %s in the suite's file (\"saddlebench list suites NAME\" prints a built-in one to edit)", err, key)
		}
		var known []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				known = append(known, f.Name)
			}
		})
		if nearest, ok := suggest.Nearest(name, known); ok {
			return usage.Errorf("%w; did you mean --%s?", err, nearest)
		}
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usage.Errorf("--%s: %w", invalid.GetFlag().Name, invalid.Unwrap())
	}
	return usage.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

// parsed is a flag whose text goes through a function.
type parsed[T any] struct {
	into  *T
	parse func(string) (T, error)
	text  string
}

func (p *parsed[T]) String() string { return p.text }
func (p *parsed[T]) Type() string   { return "value" }

func (p *parsed[T]) Set(text string) (err error) {
	p.text = text
	*p.into, err = p.parse(text)
	return err
}

// addFlag declares a flag, and offers it no file names in completion. A word of help in
// backquotes names its value.
func addFlag[T any](cmd *cobra.Command, name string, into *T, parse func(string) (T, error), help string, offers ...string) {
	cmd.Flags().Var(&parsed[T]{into: into, parse: parse}, name, help)
	complete(cmd, name, cobra.FixedCompletions(offers, cobra.ShellCompDirectiveNoFileComp))
}

func complete(cmd *cobra.Command, flag string, with cobra.CompletionFunc) {
	if err := cmd.RegisterFlagCompletionFunc(flag, with); err != nil {
		panic(err) // the flag is not declared
	}
}

// addChoice declares a flag that takes one of the choices, and by default the first.
func addChoice(cmd *cobra.Command, name string, into *string, help string, choices ...string) {
	*into = choices[0]
	addFlag(cmd, name, into, oneOf(choices...), help+": "+strings.Join(choices, ", "), choices...)
	cmd.Flag(name).DefValue = choices[0]
}

// addPath declares a flag that takes a path, which must not be empty: an unset shell variable
// should not quietly select the default.
func addPath(cmd *cobra.Command, name string, into *string, help string) {
	cmd.Flags().Var(&parsed[string]{into: into, parse: word}, name, help)
}

func word(text string) (string, error) {
	if text == "" {
		return "", errors.New("the value is empty")
	}
	return text, nil
}

func oneOf(choices ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		if !slices.Contains(choices, text) {
			return "", suggest.Unknown("value", text, choices)
		}
		return text, nil
	}
}

// count reads a whole number from 1, which may be written as 1e7.
func count[T int | int64](text string) (T, error) {
	value, err := option.ParseCount(text)
	if err == nil && value == 0 {
		err = errors.New("want a whole number from 1")
	}
	return T(value), err
}

// size reads one of a list of sizes.
func size(text string) (int, error) {
	if text == "000" {
		return 0, errors.New("commas separate sizes; write a million as 1000000 or 1e6")
	}
	return count[int](text)
}

func seed(text string) (uint64, error) {
	if value, err := strconv.ParseUint(text, 10, 64); err == nil {
		return value, nil
	}
	value, err := option.ParseCount(text)
	return uint64(value), err
}

func positive(text string) (float64, error) {
	value, err := option.ParseNumber(text)
	if err == nil && value <= 0 {
		err = errors.New("want a number above 0")
	}
	return value, err
}

func optional[T any](parse func(string) (T, error)) func(string) (*T, error) {
	return func(text string) (*T, error) {
		value, err := parse(text)
		return &value, err
	}
}

// addList declares a flag that takes values with commas between them, and may be repeated.
func addList[T comparable](cmd *cobra.Command, name string, into *[]T, parse func(string) (T, error), help string, offers ...string) {
	addFlag(cmd, name, into, func(text string) ([]T, error) {
		values := *into
		for item := range strings.SplitSeq(text, ",") {
			value, err := parse(strings.TrimSpace(item))
			if err != nil {
				return nil, err
			}
			if !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		return values, nil
	}, help, offers...)
}
