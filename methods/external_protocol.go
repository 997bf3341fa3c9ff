package methods

import (
	"cmp"
	"fmt"
	"strings"
)

// Version 1 of the protocol, which docs/extending.md describes. A solver names the version that
// it speaks, so that a later one can be served beside it.
const (
	greeting = "ready 1"
	// headerValues fill a cache line before the vectors.
	headerValues = 8
)

// shared is the layout of the memory that a solver maps.
type shared struct {
	f, norm *float64
	x, g    []float64
}

func sharedIn(values []float64) shared {
	n := (len(values) - headerValues) / 2
	return shared{f: &values[0], norm: &values[1], x: values[headerValues:][:n], g: values[headerValues+n:]}
}

// conversation carries out a solver's requests.
type conversation struct {
	run *Run
	shared
	point, gradient *vector
	// stalled is the solver's reason, if it gave up.
	stalled string
}

// outcome is what became of a request.
type outcome int

const (
	noted outcome = iota
	evaluated
	ended
)

func (c *conversation) answer(line string) (outcome, error) {
	r := c.run
	switch verb, rest, _ := strings.Cut(line, " "); {
	case line == "value":
		r.Upload(c.point, c.x)
		*c.f = r.Value(c.point)
		return evaluated, nil
	case line == "gradient":
		r.Upload(c.point, c.x)
		at := r.Gradient(c.point, c.gradient)
		*c.f, *c.norm = at.F, at.Norm
		r.Download(c.g, c.gradient)
		return evaluated, nil
	case line == "iterate":
		r.Upload(r.X, c.x)
		r.Iterate()
		return noted, nil
	case verb == "event" && (rest == restartEvent || rest == perturbationEvent || rest == curvatureEvent):
		r.Event(rest)
		return noted, nil
	case verb == "stalled":
		c.stalled = cmp.Or(fmt.Sprintf("%.200s", strings.ToValidUTF8(rest, "?")), "the solver gave no reason")
		fallthrough
	case line == "done":
		r.Upload(r.X, c.x)
		return ended, nil
	}
	return ended, fmt.Errorf("printed %.80q, which is not a request; its own output belongs on standard error", line)
}

// status claims nothing for the solver: the harness measures whether it met the tolerance.
func (c *conversation) status() Status {
	if c.stalled != "" {
		c.run.Stall(c.stalled)
	}
	return OwnRule
}
