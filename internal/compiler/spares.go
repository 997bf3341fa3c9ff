package compiler

import "sync"

// Spares lends working space to the threads that run routines. Unlike a sync.Pool it keeps what it
// has made, so a launch never allocates after the first. Its zero value is ready.
type Spares[T any] struct {
	mutex sync.Mutex
	free  []*T
}

// Take returns a T that was given back, or else a zero one.
func (s *Spares[T]) Take() *T {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.free) == 0 {
		return new(T)
	}
	spare := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	return spare
}

// Give takes one back.
func (s *Spares[T]) Give(spare *T) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.free = append(s.free, spare)
}
