package methods

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"example.com/saddlebench/internal/child"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/outcome"
)

const solverPatience = 60

func init() {
	Register(Method{
		Name:      "external",
		Summary:   "your own solver in any language, run as a child process",
		Source:    "docs/protocol.md has the protocol",
		Guarantee: "none",
		Options:   child.Options(solverPatience, "the seconds that it may take to start, or to ask for its next evaluation"),
		Check: func(o Options) error {
			_, err := child.Find(o, solverPatience)
			return err
		},
		Vectors:       Holds(6), // X, a point and its gradient, and three for a Hessian product
		Recovers:      true,
		StartsProgram: true,
		Solve:         external,
	})
}

// pollInterval is how often a run that waits for foreign code looks for its time limit and Ctrl-C.
const pollInterval = 10 * time.Millisecond

// program is a run's solver.
type program struct {
	run     *Run
	memory  *child.Memory
	link    *child.Link
	version int
	grace   time.Duration
}

func external(r *Run) Status {
	p := &program{run: r, grace: child.GraceWhenStopped}
	defer r.tidyUp(p.stop)
	r.oracle.OffClock(p.start)
	return p.serve()
}

// tidyUp runs a deferred clean-up off the clock, and even if a broken device keeps that from stopping.
func (r *Run) tidyUp(cleanUp func()) {
	once := sync.OnceFunc(cleanUp)
	defer once()
	r.oracle.OffClock(once)
}

func fail(format string, args ...any) {
	panic(oracle.Stop{Status: outcome.Failed, Message: fmt.Sprintf(format, args...)})
}

// start returns when the program is ready to solve.
func (p *program) start() {
	r, n := p.run, p.run.X.Len()
	solver, err := child.Find(r.Options, solverPatience)
	if err == nil {
		p.memory, err = child.NewMemory(headerValues + 2*n)
	}
	if err == nil {
		r.Download(sharedIn(p.memory.Values).x, r.X)
		p.link, err = solver.Connect(map[string]string{
			"SADDLEBENCH_MEMORY": p.memory.Path(),
			"SADDLEBENCH_N":      strconv.Itoa(n),
			"SADDLEBENCH_EPS":    strconv.FormatFloat(r.Eps, 'g', -1, 64),
			"SADDLEBENCH_SEED":   child.Seed(*r.Random),
			"SADDLEBENCH_TERMS":  strconv.Itoa(r.setting.Terms),
			"SADDLEBENCH_NOISE":  strconv.FormatFloat(r.setting.Noise, 'g', -1, 64),
		})
	}
	if err != nil {
		fail("the solver could not be started: %v", err)
	}
	p.link.Waiting = r.oracle.Poll
	p.greet(p.listen())
	p.memory.Unlink()
}

// greet takes in the version that the solver speaks, and the options that it uses.
func (p *program) greet(line string) {
	if line == "ready 1" {
		if names := slices.Sorted(maps.Keys(option.Others(p.run.Options))); len(names) > 0 {
			p.blame(fmt.Sprintf("was given the option %s, and speaks version 1 of the protocol, which has none", names[0]))
		}
		p.version = 1
		return
	}
	used, ok := child.Greeting(line)
	if !ok {
		p.blame(fmt.Sprintf(`began with %.80q instead of "ready 1" or "ready 2"`, line))
	}
	p.version = 2
	child.Resolve(p.run.Options, used)
}

func (p *program) serve() Status {
	c := newConversation(p.run, sharedIn(p.memory.Values), p.version)
	for p.link.Renew(); ; {
		p.check(p.link.Send(c.reply))
		effect, err := c.answer(p.listen())
		p.check(err)
		if effect == ended {
			p.grace = child.GraceWhenDone
			return c.status()
		}
		if effect == evaluated {
			p.link.Renew()
		}
	}
}

// listen returns the program's next line, after which the shared memory is safe to touch.
func (p *program) listen() string {
	line, err := p.link.Receive()
	if ending, gone := errors.AsType[child.Ended](err); gone {
		p.blame(string(ending) + ` before it sent "done"`)
	}
	p.check(err)
	if message, failed := child.Failure(line); failed && p.version != 1 {
		fail("%s", message)
	}
	p.check(p.memory.Check())
	return line
}

func (p *program) check(err error) {
	if err != nil {
		p.blame(err.Error())
	}
}

// blame fails the run for what the program did.
func (p *program) blame(deed string) { fail("the solver %s", p.link.Blame(deed)) }

func (p *program) stop() {
	if p.link != nil {
		p.link.Stop(p.grace)
	}
	if p.memory != nil {
		p.memory.Close()
	}
}
