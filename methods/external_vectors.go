package methods

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sysinfo"
)

// workspace holds the vectors and rules that a solver keeps on the backend, by the numbers that it
// knows them by. With them only scalars pass between the two processes.
type workspace struct {
	run *Run
	// vectors has the run's X among them, under the number of the solver's last iterate.
	vectors []*vector
	rules   []*Rule
}

func newWorkspace(r *Run) *workspace { return &workspace{run: r, vectors: []*vector{r.X}} }

// addVector returns the number of a new vector of zeros.
func (w *workspace) addVector() (number int, err error) {
	r, n := w.run, w.run.X.Len()
	r.oracle.OffClock(func() {
		if free := r.Device().FreeBytes(); free >= 0 && free < 8*int64(n) {
			err = fmt.Errorf("it holds %d vectors, and only %s is free for another", len(w.vectors), sysinfo.FormatBytes(free))
			return
		}
		w.vectors = append(w.vectors, r.New(n))
	})
	return len(w.vectors) - 1, err
}

// addRule compiles a rule whose statements are joined by semicolons, and returns its number.
func (w *workspace) addRule(text string) (number int, err error) {
	w.run.oracle.OffClock(func() {
		var rule *Rule
		if rule, err = readRule("rule", strings.ReplaceAll(text, ";", "\n")); err == nil {
			device.Must(device.Prepare(w.run.Device(), rule.kernel))
			w.rules = append(w.rules, rule)
		}
	})
	return len(w.rules) - 1, err
}

func numbered[T any](all []T, what, word string) (found T, err error) {
	number, err := strconv.Atoi(word)
	if err != nil || number < 0 || number >= len(all) {
		return found, fmt.Errorf("there is no %s %.20q", what, word)
	}
	return all[number], nil
}

// vector looks a number up. The iterate cannot be written, as it is the answer whenever the run ends.
func (w *workspace) vector(word string, written bool) (*vector, error) {
	v, err := numbered(w.vectors, "vector", word)
	if written && v == w.run.X {
		return nil, fmt.Errorf("vector %s is the last iterate, which must not change", word)
	}
	return v, err
}

// adopt makes v the iterate without a copy. Every number keeps its contents.
func (w *workspace) adopt(v *vector) {
	was, now := slices.Index(w.vectors, w.run.X), slices.Index(w.vectors, v)
	w.run.X.Swap(v)
	w.vectors[was], w.vectors[now] = v, w.run.X
}

// apply reads the numbers of a rule and its vectors, and then its scalars. It returns the rule's sums.
func (w *workspace) apply(words []string) ([]float64, error) {
	if len(words) == 0 {
		return nil, errors.New("it names no rule")
	}
	rule, err := numbered(w.rules, "rule", words[0])
	if err != nil {
		return nil, err
	}
	vectors, scalars := make([]*vector, len(rule.kernel.Vectors)), make([]float64, len(rule.kernel.Scalars))
	if len(words) != 1+len(vectors)+len(scalars) {
		return nil, fmt.Errorf("the rule takes %d vectors and %d scalars", len(vectors), len(scalars))
	}
	for i := range vectors {
		if vectors[i], err = w.vector(words[1+i], rule.kernel.Vectors[i].Written); err != nil {
			return nil, err
		}
	}
	for i, word := range words[1+len(vectors):] {
		if scalars[i], err = strconv.ParseFloat(word, 64); err != nil {
			return nil, fmt.Errorf("%.40q is not a number", word)
		}
	}
	return w.run.Apply(rule, vectors, scalars...), nil
}

// answerOnBackend carries out the requests that concern the workspace.
func (c *conversation) answerOnBackend(line string) (effect, error) {
	w := c.workspace
	switch verb, rest, _ := strings.Cut(line, " "); {
	case line == "new":
		number, err := w.addVector()
		c.reply = "ok " + strconv.Itoa(number)
		return noted, err
	case verb == "rule":
		number, err := w.addRule(rest)
		c.reply = "ok " + strconv.Itoa(number)
		return noted, err
	case verb == "apply":
		sums, err := w.apply(strings.Fields(rest))
		for _, sum := range sums {
			c.reply += " " + strconv.FormatFloat(sum, 'g', -1, 64)
		}
		return noted, err
	case verb == "put" || verb == "get":
		v, err := w.vector(rest, verb == "put")
		if err == nil && verb == "put" {
			c.run.Upload(v, c.x)
		} else if err == nil {
			c.run.Download(c.g, v)
		}
		return noted, err
	case verb == "with":
		numbers, request, _ := strings.Cut(rest, ": ")
		return c.answerWith(strings.Fields(numbers), request)
	}
	return unknownRequest, nil
}

// answerWith carries out a request with vectors of the workspace in the places of x and the gradient.
func (c *conversation) answerWith(numbers []string, request string) (effect, error) {
	if len(numbers) < 1 || len(numbers) > 2 {
		return noted, errors.New("it must name one vector or two, before a colon")
	}
	point, gradient := c.point, c.gradient
	defer func() { c.point, c.gradient = point, gradient }()
	for i, place := range []*mirror{&c.point, &c.gradient}[:len(numbers)] {
		v, err := c.workspace.vector(numbers[i], place == &c.gradient)
		if err != nil {
			return noted, err
		}
		*place = mirror{run: c.run, vector: v, inPlace: true}
	}
	if c.point.vector == c.gradient.vector {
		return noted, errors.New("x and the gradient must be two vectors")
	}
	return c.answerAboutPoint(request), nil
}
