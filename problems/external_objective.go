package problems

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/child"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/outcome"
)

// remote is one run's objective in another program.
type remote struct {
	server   *server
	backend  *backends.Backend
	vectors  *sharedVectors
	terms    int
	indices  []int
	offClock func(work func())
	// failure is the first error. It answers every later call, so that the record keeps the cause.
	failure error
}

func openRemote(s *server, b *backends.Backend, in *Instance, seed string, hasHessian bool) (*Objective, error) {
	if err := s.start(); err != nil {
		return nil, err
	}
	r := &remote{server: s, backend: b, terms: in.Terms}
	r.vectors = newSharedVectors(b, in.N, r.share)
	_, err := r.try(fmt.Sprint("open ", in.N, " ", seed))
	if err == nil {
		err = r.vectors.open()
	}
	if err != nil {
		r.close()
		return nil, err
	}
	objective := &Objective{
		Start: r.start, Value: r.value, Gradient: r.gradient, Close: r.close,
		UseClock: func(offClock func(func())) { r.offClock = offClock },
	}
	if hasHessian {
		objective.Hessian = r.hessian
	}
	if in.Terms > 0 {
		objective.Batch = r.batch
	}
	return objective, nil
}

func (r *remote) unclocked(work func()) {
	if r.offClock == nil {
		work()
		return
	}
	r.offClock(work)
}

// try makes a request. If the program is cold, it is made once off the clock and then for good.
func (r *remote) try(request string) (answer string, err error) {
	if r.failure != nil {
		return "", r.failure
	}
	if answer, err = r.server.ask(request); errors.Is(err, errCold) {
		r.unclocked(func() { _, err = r.server.ask(request) })
		if err == nil {
			answer, err = r.server.ask(request)
		}
	}
	r.failure = err
	return answer, err
}

func (r *remote) must(err error) {
	if err != nil {
		r.failure = err
		panic(oracle.Stop{Status: outcome.Failed, Message: err.Error()})
	}
}

func (r *remote) ask(words ...string) string {
	answer, err := r.try(strings.Join(words, " "))
	r.must(err)
	return answer
}

func (r *remote) askNumber(words ...string) float64 {
	answer := r.ask(words...)
	f, err := strconv.ParseFloat(strings.TrimSpace(answer), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		r.must(r.server.blame(fmt.Errorf("answered %s with %.80q, which is not a number", words[0], answer)))
	}
	return f
}

// share has the program map a file under that number.
func (r *remote) share(number string, memory *child.Memory) error {
	defer memory.Unlink()
	if _, err := r.try("map " + number + " " + memory.Path()); err != nil {
		return err
	}
	if err := memory.Check(); err != nil {
		r.failure = r.server.blame(err)
	}
	return r.failure
}

func (r *remote) start(x *backends.Vector, random *backends.Random) {
	r.ask("start", r.vectors.output(x), child.Seed(*random))
	random.Uint64() // a perturbation of the start draws what follows
	r.vectors.collect(x)
}

func (r *remote) value(x *backends.Vector) float64 {
	return r.askNumber("value", r.vectors.input(x, pointStage))
}

func (r *remote) gradient(x, g *backends.Vector) (f, squaredNorm float64) {
	f = r.askNumber("gradient", r.vectors.input(x, pointStage), r.vectors.output(g))
	r.vectors.collect(g)
	return f, r.backend.Dot(g, g)
}

func (r *remote) hessian(x, v, out *backends.Vector, keep float64) {
	point, direction := r.vectors.input(x, pointStage), r.vectors.input(v, directionStage)
	if keep == 0 {
		r.ask("hessian", point, direction, r.vectors.output(out))
		r.vectors.collect(out)
		return
	}
	product := r.vectors.scratch
	r.ask("hessian", point, direction, r.vectors.output(product))
	r.vectors.collect(product)
	r.backend.Combine(out, out.Times(keep), product.Times(1))
}

func (r *remote) batch(batch Batch, x, g *backends.Vector) (f, squaredNorm float64) {
	if len(r.vectors.indices()) < batch.Size {
		r.unclocked(func() { r.must(r.vectors.growIndices(min(2*batch.Size, max(batch.Size, r.terms)))) })
	}
	r.indices = batch.Indices(r.indices, r.terms)
	shared := r.vectors.indices()
	for i, index := range r.indices {
		shared[i] = int64(index)
	}
	point, size := r.vectors.input(x, pointStage), strconv.Itoa(batch.Size)
	if g == nil {
		return r.askNumber("batch-value", point, indexNumber, size), 0
	}
	f = r.askNumber("batch-gradient", point, r.vectors.output(g), indexNumber, size)
	r.vectors.collect(g)
	return f, r.backend.Dot(g, g)
}

func (r *remote) close() {
	if r.server.link != nil {
		_, _ = r.server.ask("close") // the run has its result, and a program that breaks now is started again
	}
	if r.server.transient {
		r.server.Close()
	}
	r.vectors.close()
}
