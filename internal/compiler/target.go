package compiler

import (
	"crypto/sha256"
	"runtime"
	"sync"
	"sync/atomic"
	"weak"

	"example.com/saddlebench/internal/compiler/expr"
)

const mostTargets = 4

// Target makes routines for the host. Equal definitions are compiled once, and their code lives
// for as long as one of their kernels or routines does.
type Target struct {
	Name    string
	compile func(*expr.Kernel) Routine
	fix     func(k *expr.Kernel, n int) Fixed
	// slot is its place in each kernel's programs.
	slot     int
	mutex    sync.Mutex
	programs map[[sha256.Size]byte]weak.Pointer[program]
}

type program struct {
	routine Routine
	// fixed holds the code for each length that has been asked for. The target's mutex guards it.
	fixed map[int]Fixed
}

var targetCount atomic.Int32

// NewTarget returns one of the process's few targets. Compile and fix may rewrite the kernel that they
// are given. Fix returns nil where it has nothing better than the routine.
func NewTarget(name string, compile func(*expr.Kernel) Routine, fix func(k *expr.Kernel, n int) Fixed) *Target {
	slot := int(targetCount.Add(1)) - 1
	return &Target{Name: name, compile: compile, fix: fix, slot: slot, programs: map[[sha256.Size]byte]weak.Pointer[program]{}}
}

// Routine returns the kernel's code, compiling it if this is the first call.
func (t *Target) Routine(k *Kernel) Routine {
	p := k.source.programs[t.slot].Load()
	if p == nil {
		p = t.program(k)
	}
	return p.routine
}

// LongestFixed is the most elements for which code of their own repays its size.
const LongestFixed = 2 * expr.Lanes

// Fixed returns the kernel's code for n elements, from 1 to one block, compiling it if this is the
// first call. Up to LongestFixed it has no loop and no test of position, and is about twice as fast.
func (t *Target) Fixed(k *Kernel, n int) Fixed {
	routine := t.Routine(k)
	general := func(args *Args, sums *[expr.MaxSums]float64) { routine(args, 0, n, sums[:], 1) }
	if n > LongestFixed {
		return general
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	known := k.source.programs[t.slot].Load().fixed
	if known[n] == nil {
		known[n] = t.fix(Definition(k), n)
		if known[n] == nil {
			known[n] = general
		}
	}
	return known[n]
}

func (t *Target) program(k *Kernel) *program {
	digest := Digest(k)
	t.mutex.Lock()
	defer t.mutex.Unlock()
	p := t.programs[digest].Value()
	if p == nil {
		p = &program{routine: t.compile(Definition(k)), fixed: map[int]Fixed{}}
		t.programs[digest] = weak.Make(p)
		runtime.AddCleanup(p, t.forget, digest)
	}
	k.source.programs[t.slot].Store(p)
	return p
}

func (t *Target) forget(digest [sha256.Size]byte) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.programs[digest].Value() == nil {
		delete(t.programs, digest)
	}
}
