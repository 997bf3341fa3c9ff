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
	// slot is its place in each kernel's programs.
	slot     int
	mutex    sync.Mutex
	programs map[[sha256.Size]byte]weak.Pointer[program]
}

type program struct{ routine Routine }

var targetCount atomic.Int32

// NewTarget returns one of the process's few targets. Compile may rewrite the kernel that it is given.
func NewTarget(name string, compile func(*expr.Kernel) Routine) *Target {
	slot := int(targetCount.Add(1)) - 1
	return &Target{Name: name, compile: compile, slot: slot, programs: map[[sha256.Size]byte]weak.Pointer[program]{}}
}

// Routine returns the kernel's code, compiling it if this is the first call.
func (t *Target) Routine(k *Kernel) Routine {
	p := k.source.programs[t.slot].Load()
	if p == nil {
		p = t.program(k)
	}
	return p.routine
}

func (t *Target) program(k *Kernel) *program {
	digest := Digest(k)
	t.mutex.Lock()
	defer t.mutex.Unlock()
	p := t.programs[digest].Value()
	if p == nil {
		p = &program{t.compile(Definition(k))}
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
