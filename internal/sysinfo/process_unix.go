//go:build unix

package sysinfo

import (
	"errors"
	"os"
	"os/signal"
	"sync"
	"syscall"
)

var resumed struct {
	sync.Mutex
	signals chan os.Signal
	count   int64
}

// resumptions returns a count that grows when the process goes on after SIGSTOP or Ctrl-Z. With
// settle it first waits for the signals that have arrived to be handed on.
func resumptions(settle bool) int64 {
	resumed.Lock()
	defer resumed.Unlock()
	if resumed.signals == nil {
		resumed.signals = make(chan os.Signal, 1)
		signal.Notify(resumed.signals, syscall.SIGCONT)
	}
	if settle {
		other := make(chan os.Signal, 1)
		signal.Notify(other, syscall.SIGCONT)
		signal.Stop(other) // this is what waits
	}
	select {
	case <-resumed.signals:
		resumed.count++
	default:
	}
	return resumed.count
}

// Alive reports whether this machine has a process of that number.
func Alive(pid int) bool { return !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) }
