package methods

import (
	"errors"
	"fmt"
	"os/exec"
	"strconv"
	"sync"
	"time"

	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/methods/internal/child"
)

func init() {
	Register(Method{
		Name:      "external",
		Summary:   "your own solver in any language, run as a child process",
		Source:    "docs/extending.md has the protocol",
		Guarantee: "none",
		Options: []Option{
			{Name: "command", Takes: "text", Default: "required", Help: "the program and its arguments; quotes keep a word together"},
			{Name: "patience", Takes: "positive", Default: "60", Help: "the seconds that it may take to start, or to ask for its next evaluation"},
			{Name: "revision", Takes: "text", Default: "none", Help: "any text; change it with the program, so that stored runs are made again"},
		},
		Check:         checkExternal,
		Vectors:       Holds(3),
		Recovers:      true,
		StartsProgram: true,
		Solve:         external,
	})
}

func checkExternal(o Options) error {
	if !o.Has("command") {
		return errors.New(`option command is required, as in "external:command=python3 solver.py"`)
	}
	words, err := child.Words(o.Text("command", ""))
	if err == nil {
		_, err = exec.LookPath(words[0])
	}
	if err != nil {
		return fmt.Errorf("option command: %w", err)
	}
	return nil
}

// pollInterval is how often a run that waits for foreign code looks for its time limit and Ctrl-C.
const pollInterval = 10 * time.Millisecond

// A program has this long to leave by itself: more if it chose to end, as it may have files to write.
const (
	graceWhenStopped = 100 * time.Millisecond
	graceWhenDone    = 2 * time.Second
)

// program is a run's child process.
type program struct {
	run      *Run
	memory   *child.Memory
	process  *child.Process
	poll     *time.Ticker
	patience float64
	// progress is when the program started, or was last given an evaluation.
	progress time.Time
	grace    time.Duration
}

func external(r *Run) Status {
	p := &program{run: r, poll: time.NewTicker(pollInterval), patience: r.Float("patience", 60), grace: graceWhenStopped}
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
	panic(oracle.Stop{Status: "failed", Message: fmt.Sprintf(format, args...)})
}

// start returns when the program is ready to solve.
func (p *program) start() {
	r, n := p.run, p.run.X.Len()
	command, err := child.Words(r.Text("command", ""))
	if err == nil {
		p.memory, err = child.NewMemory(headerValues + 2*n)
	}
	if err == nil {
		r.Download(sharedIn(p.memory.Values).x, r.X)
		p.process, err = child.Start(command, []string{
			"SADDLEBENCH_MEMORY=" + p.memory.Path(),
			"SADDLEBENCH_N=" + strconv.Itoa(n),
			"SADDLEBENCH_EPS=" + strconv.FormatFloat(r.Eps, 'g', -1, 64),
			"SADDLEBENCH_SEED=" + strconv.FormatUint(r.Random.Uint64()>>33, 10),
		})
	}
	if err != nil {
		fail("the solver could not be started: %v", err)
	}
	p.progress = time.Now()
	if line := p.listen(); line != greeting {
		p.blame(fmt.Sprintf("began with %.80q instead of %q", line, greeting))
	}
	p.memory.Unlink()
}

func (p *program) serve() Status {
	c := conversation{run: p.run, shared: sharedIn(p.memory.Values), point: p.run.Vector(), gradient: p.run.Vector()}
	for p.progress = time.Now(); ; {
		p.process.Reply("ok")
		switch outcome, err := c.answer(p.listen()); {
		case err != nil:
			p.blame(err.Error())
		case outcome == evaluated:
			p.progress = time.Now()
		case outcome == ended:
			p.grace = graceWhenDone
			return c.status()
		}
	}
}

// listen returns the program's next line, after which the shared memory is safe to touch.
func (p *program) listen() string {
	for {
		select {
		case line, open := <-p.process.Lines:
			if !open {
				p.blame(p.process.Ending() + ` before it sent "done"`)
			}
			if err := p.memory.Check(); err != nil {
				p.blame(err.Error())
			}
			return line
		case <-p.poll.C:
			p.run.oracle.Poll()
			if time.Since(p.progress).Seconds() > p.patience {
				p.blame(fmt.Sprintf("asked for no evaluation in %g s, which is its option patience", p.patience))
			}
		}
	}
}

// blame fails the run for what the program did.
func (p *program) blame(deed string) {
	if text := p.process.Errors(); text != "" {
		deed += "; its standard error ends:\n" + text
	}
	fail("the solver %s", deed)
}

func (p *program) stop() {
	p.poll.Stop()
	if p.process != nil {
		p.process.Stop(p.grace)
	}
	if p.memory != nil {
		p.memory.Close()
	}
}
