// Package pool runs the parts of a short job on persistent workers.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Job is work in numbered parts, which may run in any order and at once.
type Job interface {
	// Do does one part. Worker is below Pool.Threads, for the job to pick scratch space by.
	Do(worker, part int)
}

// Pool is the calling thread and its workers. One goroutine uses it at a time.
//
// Each thread starts on the same share of the parts every time, which keeps its cache warm, and
// then helps with the others' shares, so a worker that is slow to wake delays nothing.
type Pool struct {
	shares []share
	job    Job
	// A worker may look at the job only while it is counted in active and open is set.
	open     atomic.Bool
	active   atomic.Int32
	round    atomic.Uint64
	closed   atomic.Bool
	panicked atomic.Pointer[any]
	workers  sync.WaitGroup
}

type share struct {
	next   atomic.Int64
	end    int64
	asleep atomic.Bool
	wake   chan struct{}
	_      [96]byte // keeps shares on separate cache lines
}

// New starts a pool in which threads threads work, the caller included.
func New(threads int) *Pool {
	p := &Pool{shares: make([]share, threads)}
	for worker := 1; worker < threads; worker++ {
		p.shares[worker].wake = make(chan struct{}, 1)
		p.workers.Go(func() { p.serve(worker) })
	}
	return p
}

// Threads returns the number of threads that work on a job.
func (p *Pool) Threads() int { return len(p.shares) }

// Run does parts 0 to parts-1 of the job and waits for them. It allocates nothing. A panic in
// any part reaches the caller.
func (p *Pool) Run(job Job, parts int) {
	if parts <= 1 || len(p.shares) == 1 {
		for part := range parts {
			job.Do(0, part)
		}
		return
	}
	p.job = job
	for i := range p.shares {
		p.shares[i].next.Store(int64(parts * i / len(p.shares)))
		p.shares[i].end = int64(parts * (i + 1) / len(p.shares))
	}
	p.open.Store(true)
	p.signal()
	p.work(0)
	p.open.Store(false)
	for spins := 1; p.active.Load() != 0; spins++ {
		if spins%4096 == 0 {
			runtime.Gosched()
		}
	}
	if value := p.panicked.Load(); value != nil {
		p.panicked.Store(nil)
		panic(*value)
	}
}

// Close ends the workers.
func (p *Pool) Close() {
	p.closed.Store(true)
	p.signal()
	p.workers.Wait()
}

func (p *Pool) signal() {
	p.round.Add(1)
	for i := range p.shares {
		if s := &p.shares[i]; s.asleep.Load() && s.asleep.CompareAndSwap(true, false) {
			s.wake <- struct{}{}
		}
	}
}

func (p *Pool) work(worker int) {
	defer func() {
		if value := recover(); value != nil {
			p.panicked.Store(new(value))
		}
	}()
	for i := range p.shares {
		s := &p.shares[(worker+i)%len(p.shares)]
		for s.next.Load() < s.end {
			if part := s.next.Add(1) - 1; part < s.end {
				p.job.Do(worker, int(part))
			}
		}
	}
}

func (p *Pool) serve(worker int) {
	for seen := uint64(0); !p.closed.Load(); {
		seen = p.await(&p.shares[worker], seen)
		p.active.Add(1)
		if p.open.Load() {
			p.work(worker)
		}
		p.active.Add(-1)
	}
}

// patience is how long a worker spins before it sleeps. Waking costs about as much, and the
// gaps between the kernels of a run are far shorter.
const patience = 100 * time.Microsecond

// await returns the first round that differs from seen.
func (p *Pool) await(s *share, seen uint64) uint64 {
	for start := time.Now(); time.Since(start) < patience; {
		for range 1024 {
			if round := p.round.Load(); round != seen {
				return round
			}
		}
	}
	s.asleep.Store(true)
	if p.round.Load() == seen || !s.asleep.CompareAndSwap(true, false) {
		<-s.wake
	}
	return p.round.Load()
}
