package problems

import (
	"slices"
	"strconv"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/child"
	"example.com/saddlebench/internal/device"
)

// A program knows each shared file by a number. The first are the stages, through which a vector
// is copied unless it lives in a shared file itself.
const (
	pointStage = iota
	directionStage
	outputStage
	stagingVectors

	indexNumber = "3"
	firstLoan   = 4
)

// leastLent is the length from which a copy costs enough to give each vector a file of its own.
const leastLent = 1 << 14

// sharedVectors makes a run's vectors known to a program. On the processor it lends the backend
// their memory, so that a call copies nothing.
type sharedVectors struct {
	backend *backends.Backend
	n       int
	share   func(number string, memory *child.Memory) error
	stages  []*child.Memory
	index   *child.Memory
	// scratch is a vector for the objective's own use.
	scratch *backends.Vector
	// loans have the numbers from firstLoan on, and are nil where they have come back.
	loans    []*child.Memory
	borrower device.Borrower
	closed   bool
}

func newSharedVectors(b *backends.Backend, n int, share func(string, *child.Memory) error) *sharedVectors {
	return &sharedVectors{backend: b, n: n, share: share}
}

func (s *sharedVectors) open() error {
	for number := range stagingVectors {
		memory, err := child.NewMemory(s.n)
		if err != nil {
			return err
		}
		s.stages = append(s.stages, memory)
		if err := s.share(strconv.Itoa(number), memory); err != nil {
			return err
		}
	}
	if borrower, can := s.backend.Device().(device.Borrower); can && s.n >= leastLent {
		s.borrower = borrower
		borrower.BorrowFrom(s)
	}
	s.scratch = s.backend.New(s.n)
	return nil
}

// Lend implements device.Lender.
func (s *sharedVectors) Lend(n int) []float64 {
	if n != s.n || s.closed {
		return nil
	}
	memory := child.NewMemoryInRAM(n)
	if memory == nil {
		return nil
	}
	at := slices.Index(s.loans, nil)
	if at < 0 {
		at, s.loans = len(s.loans), append(s.loans, nil)
	}
	if s.share(strconv.Itoa(firstLoan+at), memory) != nil {
		memory.Close()
		return nil // the objective's next call has the error
	}
	s.loans[at] = memory
	return memory.Values
}

// Reclaim implements device.Lender.
func (s *sharedVectors) Reclaim(values []float64) {
	if at := s.loanOf(values); at >= 0 {
		s.loans[at].Close()
		s.loans[at] = nil
		s.withdraw()
	}
}

func (s *sharedVectors) loanOf(values []float64) int {
	if len(values) != s.n {
		return -1
	}
	return slices.IndexFunc(s.loans, func(m *child.Memory) bool { return m != nil && &m.Values[0] == &values[0] })
}

// input returns the number of a file that holds v.
func (s *sharedVectors) input(v *backends.Vector, stage int) string {
	if at := s.loanOf(v.Host()); at >= 0 {
		return strconv.Itoa(firstLoan + at)
	}
	s.backend.Download(s.stages[stage].Values, v)
	return strconv.Itoa(stage)
}

// output returns the number of the file in which to store v, before collect.
func (s *sharedVectors) output(v *backends.Vector) string {
	if at := s.loanOf(v.Host()); at >= 0 {
		return strconv.Itoa(firstLoan + at)
	}
	return strconv.Itoa(outputStage)
}

func (s *sharedVectors) collect(v *backends.Vector) {
	if s.loanOf(v.Host()) < 0 {
		s.backend.Upload(v, s.stages[outputStage].Values)
	}
}

// indices returns the room for the terms of a mini-batch.
func (s *sharedVectors) indices() []int64 {
	if s.index == nil {
		return nil
	}
	return s.index.Integers()
}

func (s *sharedVectors) growIndices(count int) error {
	memory, err := child.NewMemory(count)
	if err != nil {
		return err
	}
	if s.index != nil {
		s.index.Close()
	}
	s.index = memory
	return s.share(indexNumber, memory)
}

// close frees all but the loans, which come back when the harness releases its vectors.
func (s *sharedVectors) close() {
	for _, memory := range append(s.stages, s.index) {
		if memory != nil {
			memory.Close()
		}
	}
	s.stages, s.index, s.closed = nil, nil, true
	s.withdraw()
}

func (s *sharedVectors) withdraw() {
	if s.closed && s.borrower != nil && !slices.ContainsFunc(s.loans, func(m *child.Memory) bool { return m != nil }) {
		s.borrower.BorrowFrom(nil)
	}
}
