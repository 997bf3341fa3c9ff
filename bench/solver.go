package bench

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"runtime"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/source"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/problems"
)

// Solver makes single runs. It keeps backends open and data loaded from one task to the next.
// Its zero value is ready; one goroutine uses it at a time, and closes it.
type Solver struct {
	// Notify, if set, is told what a user should know, such as why "auto" took no GPU.
	Notify func(message string)

	// auto is the backend that "auto" first chose, and stays even if that later breaks.
	auto      string
	backends  map[backendChoice]*backends.Backend
	cache     problems.Cache
	checksums checksums
	commands  commands
}

// allCards is the backend of a suite whose runs each go to whichever card is free.
const allCards = "cuda:all"

type backendChoice struct {
	name    string
	threads int
}

// backendName returns the usual spelling of the task's backend. Only "auto" opens one, once.
func (s *Solver) backendName(t Task) (string, error) {
	if t.Backend == allCards {
		return "", usage.Errorf("backend %s spreads the runs of a suite over the cards; for one run name one, as cuda or cuda:1", allCards)
	}
	if t.Backend != "auto" {
		return backends.Canonical(t.Backend)
	}
	if s.auto == "" {
		b, err := s.open(backendChoice{"auto", t.Threads})
		if err != nil {
			return "", err
		}
		s.auto = b.Name()
	}
	return s.auto, nil
}

func (s *Solver) backend(t Task) (*backends.Backend, error) {
	name, err := s.backendName(t)
	if err != nil {
		return nil, err
	}
	choice := backendChoice{name, t.Threads}
	if b := s.backends[choice]; b != nil {
		return b, nil
	}
	return s.open(choice)
}

func (s *Solver) open(choice backendChoice) (*backends.Backend, error) {
	b, err := backends.Open(choice.name, backends.Config{Threads: choice.threads})
	if err != nil {
		return nil, err
	}
	if b.Notice() != "" && s.Notify != nil {
		s.Notify(b.Notice())
	}
	if s.backends == nil {
		s.backends = map[backendChoice]*backends.Backend{}
	}
	choice.name = b.Name()
	if open := s.backends[choice]; open != nil { // "auto" chose one that is open already
		return open, b.Close()
	}
	s.backends[choice] = b
	return b, nil
}

// Close releases the backends and the data. The solver may be used again.
func (s *Solver) Close() error {
	s.cache.Clear()
	s.checksums, s.commands = nil, nil
	return s.closeBackends()
}

func (s *Solver) closeBackends() error {
	var errs []error
	for _, b := range s.backends {
		errs = append(errs, b.Close())
	}
	s.backends = nil
	return errors.Join(errs...)
}

// Provenance describes the code and the machine that would run the task.
func (s *Solver) Provenance(t Task) (record.Provenance, error) {
	b, err := s.backend(t)
	if err != nil {
		return record.Provenance{}, err
	}
	info := b.Device().Info()
	p := record.Provenance{
		Code: source.Library(), Go: runtime.Version(), OS: runtime.GOOS, Arch: runtime.GOARCH,
		CPU: sysinfo.CPU(), Cores: runtime.GOMAXPROCS(0),
		InstructionSet: info.InstructionSet, Threads: info.Threads, GPU: info.GPU, Driver: info.Driver,
	}
	p.ID = fmt.Sprintf("%.8x", sha256.Sum256(fmt.Appendf(nil, "%#v", p)))
	return p, nil
}

// Fits returns an error if the task needs more memory than is free. It allocates none of it.
func (s *Solver) Fits(t Task) error {
	_, _, err := s.prepareOnBackend(t)
	return err
}

// prepareOnBackend checks a task, opens its backend, and makes sure that it fits there.
func (s *Solver) prepareOnBackend(t Task) (*job, *backends.Backend, error) {
	j, err := s.prepare(t)
	if err != nil {
		return nil, nil, err
	}
	b, err := s.backend(t)
	if err != nil {
		return nil, nil, err
	}
	return j, b, j.fits(b)
}
