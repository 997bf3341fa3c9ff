package problems

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/child"
	"example.com/saddlebench/internal/option"
)

const problemPatience = 600

func init() {
	Register(Problem{
		Name:          "external",
		Summary:       "your own objective in any language, computed by a child process",
		Source:        "docs/protocol.md has the protocol",
		Options:       child.Options(problemPatience, "the seconds that it may take to start, or to answer one request"),
		StartsProgram: true,
		Load:          loadExternal,
	})
}

// factOptions are what a program may say of its problem.
var factOptions = []Option{
	{Name: "n", Takes: "count"}, {Name: "terms", Takes: "whole"}, {Name: "hessian", Takes: "switch"},
	{Name: "l", Takes: "positive"}, {Name: "rho", Takes: "positive"}, {Name: "minimum", Takes: "number"},
}

func loadExternal(request Request) (*Instance, error) {
	program, err := child.Find(request.Options, problemPatience)
	if err != nil {
		return nil, err
	}
	// One process serves all the runs, as loading its libraries may take longer than a run.
	s, _ := Cached(request.Cache, program, func() (*server, error) { return &server{program: program, facts: map[int]Options{}}, nil })
	if s.transient = request.Cache == nil; s.transient {
		defer s.Close()
	}
	facts, err := s.describe(request.N)
	if err != nil {
		return nil, err
	}
	child.Resolve(request.Options, s.used)
	n := facts.Int("n", 0)
	in := &Instance{
		N: n, Terms: facts.Int("terms", 0), L: facts.Float("l", 0), Rho: facts.Float("rho", 0),
		OnHost: true, Bytes: 8 * int64(n), HostBytes: 8 * stagingVectors * int64(n),
	}
	if facts.Has("minimum") {
		in.Minimum = new(facts.Float("minimum", 0))
	}
	in.Bind = func(b *backends.Backend) (*Objective, error) {
		return openRemote(s, b, in, child.Seed(request.Random), facts.Switch("hessian", false))
	}
	return in, nil
}

// server is the program behind a problem. It starts when it is needed, and again if it has broken.
type server struct {
	program child.Program
	// link is nil while the program is not running.
	link *child.Link
	// used are the options that the program says it uses.
	used map[string]string
	// facts are its answers to "describe", by the size asked for.
	facts map[int]Options
	// transient is set if no cache will close the server.
	transient bool
}

func (s *server) start() (err error) {
	if s.link != nil {
		return nil
	}
	if s.link, err = s.program.Connect(nil); err != nil {
		return fmt.Errorf("the problem's program could not be started: %w", err)
	}
	line, err := s.receive()
	if err != nil {
		s.stop(child.GraceWhenStopped)
		return err
	}
	var greeted bool
	if s.used, greeted = child.Greeting(line); !greeted {
		return s.blame(fmt.Errorf(`began with %.80q instead of "ready 2"`, line))
	}
	return nil
}

// errCold is the answer of a program that wants to compile off the clock before it is timed.
var errCold = errors.New(`the problem's program answered "cold" where it may not`)

// ask returns what follows the "ok" of the answer. After an error of its own the program may be
// asked again; after any other it has been stopped.
func (s *server) ask(request string) (string, error) {
	s.link.Renew()
	if err := s.link.Send(request); err != nil {
		return "", s.blame(err)
	}
	line, err := s.receive()
	if err != nil {
		return "", err
	}
	if line == "cold" {
		return "", errCold
	}
	word, rest, _ := strings.Cut(line, " ")
	if word != "ok" {
		return "", s.blame(fmt.Errorf("answered %.80q with %.80q; its own output belongs on standard error", request, line))
	}
	return rest, nil
}

func (s *server) receive() (string, error) {
	line, err := s.link.Receive()
	if err != nil {
		return "", s.blame(err)
	}
	if message, failed := child.Failure(line); failed {
		return "", errors.New(message)
	}
	return line, nil
}

// blame stops a program that has broken the protocol, and says what it did.
func (s *server) blame(deed error) error {
	defer s.stop(child.GraceWhenStopped)
	return errors.New("the problem's program " + s.link.Blame(deed.Error()))
}

func (s *server) describe(n int) (Options, error) {
	if facts, known := s.facts[n]; known {
		return facts, nil
	}
	if err := s.start(); err != nil {
		return Options{}, err
	}
	answer, err := s.ask("describe " + strconv.Itoa(n))
	if err != nil {
		return Options{}, err
	}
	var facts Options
	spec, err := option.Parse("facts:" + answer)
	if err == nil {
		facts, err = option.Check(factOptions, spec.Options)
	}
	switch {
	case err != nil:
		return facts, fmt.Errorf("its program described it as %.200q: %w", answer, err)
	case !facts.Has("n"):
		return facts, fmt.Errorf("its program described it as %.200q, without n", answer)
	case n != 0 && facts.Int("n", 0) != n:
		return facts, fmt.Errorf("n is %d, and its program has n = %d", n, facts.Int("n", 0))
	}
	s.facts[n] = facts
	return facts, nil
}

// Close lets the program go.
func (s *server) Close() error {
	s.stop(child.GraceWhenDone)
	return nil
}

func (s *server) stop(grace time.Duration) {
	if s.link != nil {
		s.link.Stop(grace)
		s.link = nil
	}
}
