package cuda

import "sync/atomic"

var poison atomic.Pointer[error]

// Poisoned returns the fault after which this process can use no GPU, or nil if there has been none.
func Poisoned() error {
	if fault := poison.Load(); fault != nil {
		return *fault
	}
	return nil
}
