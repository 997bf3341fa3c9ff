package methods

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/oracle"
)

// headerValues fill a cache line before the vectors.
const headerValues = 8

// shared is the layout of the memory that a solver maps, as docs/protocol.md gives it.
type shared struct {
	f, norm *float64
	x, g    []float64
}

func sharedIn(values []float64) shared {
	n := (len(values) - headerValues) / 2
	return shared{f: &values[0], norm: &values[1], x: values[headerValues:][:n], g: values[headerValues+n:]}
}

// mirror is a part of the shared memory as a vector of the backend, or a vector of the workspace in its place.
type mirror struct {
	run *Run
	// values is nil for a vector of the workspace.
	values []float64
	vector *vector
	// inPlace is set if the vector is that very memory, as it can be on the processor.
	inPlace bool
}

func newMirror(r *Run, values []float64) mirror {
	if !r.Device().Info().OnHost {
		return mirror{r, values, r.Vector(), false}
	}
	view := r.X.Slice(0, len(values))
	view.Span().Host = values
	return mirror{r, values, &view, true}
}

// read returns the vector, with what the solver has written.
func (m mirror) read() *vector {
	if !m.inPlace {
		m.run.Upload(m.vector, m.values)
	}
	return m.vector
}

// publish shows the vector to the solver.
func (m mirror) publish() {
	if !m.inPlace {
		m.run.Download(m.values, m.vector)
	}
}

// take gives the mirror the contents of v, and leaves those of v arbitrary.
func (m mirror) take(v *vector) {
	if m.values == nil {
		m.vector.Swap(v)
	} else {
		m.run.Download(m.values, v)
	}
}

// conversation carries out a solver's requests.
type conversation struct {
	run *Run
	shared
	version         int
	point, gradient mirror
	workspace       *workspace
	// reply is the answer to the last request.
	reply string
	// stalled is the solver's reason, if it gave up.
	stalled string
}

func newConversation(r *Run, s shared, version int) *conversation {
	return &conversation{
		run: r, shared: s, version: version, reply: "ok",
		point: newMirror(r, s.x), gradient: newMirror(r, s.g), workspace: newWorkspace(r),
	}
}

// effect is what became of a request.
type effect int

const (
	unknownRequest effect = iota
	noted
	evaluated
	ended
)

func (c *conversation) answer(line string) (effect effect, err error) {
	c.reply = "ok"
	effect = c.answerAboutPoint(line)
	if effect == unknownRequest && c.version >= 2 {
		effect, err = c.answerOnBackend(line)
	}
	if err != nil {
		return effect, fmt.Errorf("asked %.80q, but %w", line, err)
	}
	if effect == unknownRequest {
		return effect, fmt.Errorf("printed %.80q, which is not a request of version %d; its own output belongs on standard error", line, c.version)
	}
	return effect, nil
}

// answerAboutPoint carries out the requests that need no vectors but x and the gradient.
func (c *conversation) answerAboutPoint(line string) effect {
	effect := c.answerVersion1(line)
	if effect == unknownRequest && c.version >= 2 {
		return c.answerVersion2(line)
	}
	return effect
}

// adoptPoint makes the solver's x the run's iterate.
func (c *conversation) adoptPoint() {
	if c.point.values == nil {
		c.workspace.adopt(c.point.vector)
	} else {
		c.run.Upload(c.run.X, c.point.values)
	}
}

func (c *conversation) answerVersion1(line string) effect {
	r := c.run
	switch verb, rest, _ := strings.Cut(line, " "); {
	case line == "value":
		*c.f = r.Value(c.point.read())
		return evaluated
	case line == "gradient":
		c.publish(r.Gradient(c.point.read(), c.gradient.vector))
		return evaluated
	case line == "iterate":
		c.adoptPoint()
		r.Iterate()
		return noted
	case verb == "event" && (rest == restartEvent || rest == perturbationEvent || rest == curvatureEvent):
		r.Event(rest)
		return noted
	case verb == "stalled":
		c.stalled = cmp.Or(remark(rest), "the solver gave no reason")
		fallthrough
	case line == "done":
		c.adoptPoint()
		return ended
	}
	return unknownRequest
}

func (c *conversation) answerVersion2(line string) effect {
	r := c.run
	switch verb, rest, _ := strings.Cut(line, " "); {
	case verb == "value" || verb == "gradient":
		sample, ok := c.sample(rest)
		if !ok {
			return unknownRequest
		}
		if verb == "value" {
			*c.f = r.SampledValue(sample, c.point.read())
		} else {
			c.publish(r.SampledGradient(sample, c.point.read(), c.gradient.vector))
		}
		return evaluated
	case line == "hessian":
		product := r.Vector()
		defer r.Release(product)
		r.Hessian(c.point.read(), nil, c.gradient.read(), product)
		c.gradient.take(product)
		return evaluated
	case line == "constant l":
		*c.f = r.L()
		return evaluated
	case line == "constant rho":
		*c.f = r.Rho()
		return evaluated
	case verb == "note" && rest != "":
		r.Note(remark(rest))
		return noted
	}
	return unknownRequest
}

// sample reads "SIZE KEY", or "SIZE" for a new mini-batch, whose key then goes into the reply.
// New batches are those that a built-in method would draw with the same seed.
func (c *conversation) sample(text string) (sample Sample, ok bool) {
	sizeText, keyText, known := strings.Cut(text, " ")
	size, err := strconv.Atoi(sizeText)
	if err != nil || size < 1 || float64(size) > largestBatch {
		return sample, false
	}
	var key uint64
	if known {
		key, err = strconv.ParseUint(keyText, 10, 64)
	} else {
		key = c.run.Random.Uint64()
		c.reply = "ok " + strconv.FormatUint(key, 10)
	}
	return Sample{oracle.Sample{Size: size, Random: backends.NewRandom(key, 0)}}, err == nil
}

func (c *conversation) publish(at Eval) {
	*c.f, *c.norm = at.F, at.Norm
	c.gradient.publish()
}

// remark makes a solver's text fit for a record.
func remark(text string) string { return fmt.Sprintf("%.200s", strings.ToValidUTF8(text, "?")) }

// status claims nothing for the solver: the harness measures whether it met the tolerance.
func (c *conversation) status() Status {
	if c.stalled != "" {
		c.run.Stall(c.stalled)
	}
	return OwnRule
}
