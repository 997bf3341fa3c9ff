// Package problems holds the objectives, and the contract by which a program adds its own.
//
// A problem comes to life in two stages. Load checks the request and says how large the instance
// is, so that one which cannot fit is refused before anything is allocated. Bind then builds the
// objective on a backend.
package problems

import (
	"fmt"
	"slices"
	"unsafe"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
)

type (
	// Option declares an option by its Name, the values that it Takes, its Default in words and
	// a line of Help. See the type of the same name in package methods.
	Option = option.Option
	// Options holds checked options, read by Has, Float, Int, Text and Switch.
	Options = option.Values
)

// Problem declares a family of objectives.
type Problem struct {
	// Name is lower-case words joined by hyphens.
	Name string
	// Summary is one line, and Source the citation.
	Summary, Source string
	// Options are the problem's own. Register adds "perturb" and "noise", which the harness serves.
	Options []Option
	// ReadsData is set if the problem takes a data file.
	ReadsData bool
	// StartsProgram is set if Load or Bind runs another program. A suite file needs the user's
	// leave to use it.
	StartsProgram bool
	// Formula is the text of a problem that FromFormula made.
	Formula string
	// Load is called for every planned run, so it must be quick: costly work belongs in Cached
	// or in Instance.Bind. It reads all the options, and its errors are the user's to mend.
	Load func(request Request) (*Instance, error)
}

// Request asks for one instance of a problem.
type Request struct {
	// N is the dimension, or zero for the problem's default.
	N       int
	Options Options
	// Data is the path of the data, if any was given.
	Data string
	// Random is the seed's stream for drawing the instance.
	Random backends.Random
	// Cache keeps data between requests. It may be nil.
	Cache *Cache
}

// Instance is one objective, before it is on a backend.
type Instance struct {
	N int
	// L, Rho and L3 are the Lipschitz constants of the gradient, the Hessian and the third
	// derivative where methods go, or zero where they are not known. Bind may still set them.
	L, Rho, L3 float64
	// Minimum is the least value, or nil if that is not known.
	Minimum *float64
	// Terms is the number of terms of a finite sum that has Objective.Batch, and otherwise zero.
	Terms int
	// Files are the data files that it depends on. The harness records their checksum.
	Files []string
	// DataRead says in one line how the data were read, for the record.
	DataRead string
	// Synthetic marks generated data that stands in for a real data set.
	Synthetic bool
	// OnHost marks an objective that is computed on the host whatever the backend.
	OnHost bool
	// Notes are caveats for the record of every run.
	Notes []string
	// Trusted marks a gradient that is derived or tested already, so that a run makes no quick test of it.
	// This package's problems set it, and lose it when a program wraps their Load.
	Trusted bool
	// Bytes is the memory that Bind takes on the backend, and HostBytes what it takes besides.
	Bytes, HostBytes int64
	// CopiedBytes is data in the host's memory that a GPU needs a copy of, and other backends share.
	CopiedBytes int64
	// Bind builds the objective. The vectors that it makes are released after the run.
	Bind func(b *backends.Backend) (*Objective, error)

	// watched is Bind once watchGradient has wrapped it, so that an instance that is kept is wrapped once.
	watched unsafe.Pointer
}

var registry = option.Registry[Problem]{Kind: "problem"}

var commonOptions = []Option{
	{Name: "perturb", Takes: "nonnegative", Default: "0", Help: "move the start to a random point within this distance"},
	{Name: "noise", Takes: "nonnegative", Default: "0", Help: "root mean square norm of the noise added to a one-sample gradient"},
}

// Register makes a problem available by name. It panics on a bad declaration.
func Register(p Problem) {
	if p.Load == nil {
		panic(fmt.Sprintf("problem %q has no Load", p.Name))
	}
	p = complete(p)
	registry.Add(p.Name, p.Options, p)
}

// complete gives a problem what all have in common.
func complete(p Problem) Problem {
	p.Options, p.Load = slices.Concat(p.Options, commonOptions), watchGradient(p.Load, isOurs(p.Load) && !p.StartsProgram)
	return p
}

// Find returns the problem of that name, or the one in the file at that path if IsFile says so.
func Find(name string) (Problem, error) {
	if IsFile(name) {
		return readFile(name)
	}
	return registry.Find(name)
}

// IsFile reports whether a problem's name is the path of a file: whether it ends in .formula or
// .SIF, in any letter case.
func IsFile(name string) bool { return option.IsFile(name) }

// All returns the problems in the order of their names, less those that stand for another program.
func All() []Problem {
	return slices.DeleteFunc(registry.All(), func(p Problem) bool { return p.StartsProgram })
}

// dimension returns the requested dimension or the default, if it is at least the least.
func (r Request) dimension(otherwise, least int) (int, error) {
	if r.N == 0 {
		return otherwise, nil
	}
	if r.N < least {
		return 0, fmt.Errorf("n is %d, and must be at least %d", r.N, least)
	}
	return r.N, nil
}
