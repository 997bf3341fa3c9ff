package device

import "errors"

// ErrPoisoned is in the chain of every error from a GPU once a fault has spoilt the driver's state.
// Only a new process can use a GPU again.
var ErrPoisoned = errors.New("no GPU can be used again until the program is restarted")
