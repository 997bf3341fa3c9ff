// Package child talks to another program in lines, and shares memory with it. The program is a
// child process, or the host that started this one. Whatever a child process does, no call here
// blocks for long, and stopping it ends its own children. docs/protocol.md has the protocol.
package child

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os/exec"
	"strconv"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
)

// Options declares the options by which a method or a problem names its program.
func Options(patience float64, patienceHelp string) []option.Option {
	return []option.Option{
		{Name: "command", Takes: "text", Default: "required", Help: "the program and its arguments; quotes keep a word together"},
		{Name: "hosted", Takes: "text", Default: "none", Help: "in place of command, a function of the Python program that calls saddlebench"},
		{Name: "patience", Takes: "positive", Default: option.FormatNumber(patience), Help: patienceHelp},
		{Name: "revision", Takes: "text", Default: "none", Help: "any text; when it changes, stored runs are made again"},
		{Name: option.AnyOther, Takes: "text", Default: "the program's", Help: "any other option is passed to the program"},
	}
}

// Program says how to reach a program. It is comparable.
type Program struct {
	command, hosted, revision string
	// options are the program's own, as in a spec.
	options  string
	patience float64
}

// Find reads the options that Options declares, with the same default patience. It starts nothing.
func Find(o option.Values, patience float64) (Program, error) {
	given := option.Given(o)
	p := Program{
		command: given["command"], hosted: given["hosted"], revision: given["revision"],
		options: strings.TrimPrefix(option.Spec{Options: option.Others(o)}.String(), ":"),
	}
	switch {
	case o.Has("command") && o.Has("hosted"):
		return p, errors.New("options command and hosted exclude each other")
	case o.Has("hosted"):
		if p.patience = math.Inf(1); o.Has("patience") {
			p.patience = o.Float("patience", patience)
		}
		return p, checkHost(p.hosted)
	case !o.Has("command"):
		return p, errors.New(`option command is required, as in "external:command=python3 mine.py"`)
	}
	p.patience = o.Float("patience", patience)
	words, err := Words(p.command)
	if err == nil {
		_, err = exec.LookPath(words[0])
	}
	if err != nil {
		return p, fmt.Errorf("option command: %w", err)
	}
	return p, nil
}

// Connect starts the program, or calls on the host, with these variables in its environment.
// The caller must stop the link.
func (p Program) Connect(variables map[string]string) (*Link, error) {
	all := map[string]string{"SADDLEBENCH_OPTIONS": p.options}
	maps.Copy(all, variables)
	if p.hosted != "" {
		peer, err := dial(p.hosted, all)
		if err != nil {
			return nil, err
		}
		return newLink(peer, p.patience), nil
	}
	words, err := Words(p.command)
	if err != nil {
		return nil, err
	}
	peer, err := start(words, all)
	if err != nil {
		return nil, err
	}
	return newLink(peer, p.patience), nil
}

// Seed returns the seed that a program is given for a stream: a number below 2^31, which suits the
// generator of any language.
func Seed(stream backends.Random) string { return strconv.FormatUint(stream.Uint64()>>33, 10) }

// Resolve adds to a record's options the defaults that a program says it uses.
func Resolve(o option.Values, used map[string]string) {
	for name, value := range used {
		if _, known := option.Resolved(o)[name]; !known {
			option.Resolved(o)[name] = value
		}
	}
}
