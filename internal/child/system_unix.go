//go:build unix

package child

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// startGroup starts a program in a process group of its own, and returns what kills that group.
func startGroup(cmd *exec.Cmd) (kill func(), err error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
	return func() {
		_ = unix.Kill(-cmd.Process.Pid, unix.SIGKILL) // the group may be empty by now
		_ = cmd.Process.Kill()                        // and the program may have left it
	}, cmd.Start()
}

func mapFile(file *os.File, size int) (start unsafe.Pointer, unmap func() error, err error) {
	data, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return unsafe.Pointer(unsafe.SliceData(data)), func() error { return unix.Munmap(data) }, err
}

func withDeadlines(input, output *os.File) (stream, stream) { return input, output }

// eagerness is how long a reader keeps trying before it sleeps. Waking a thread takes longer than
// a small problem's whole call.
const eagerness = 50 * time.Microsecond

// eagerRead returns the Read of a stream, with that eagerness.
func eagerRead(s stream) func([]byte) (int, error) {
	raw, err := s.(syscall.Conn).SyscallConn()
	if err != nil {
		return s.Read
	}
	var (
		buffer  []byte
		count   int
		readErr error
	)
	try := func(fd uintptr) (done bool) {
		for started := time.Now(); ; yield() {
			read, err := unix.Read(int(fd), buffer)
			empty := errors.Is(err, unix.EAGAIN)
			if !empty && !errors.Is(err, unix.EINTR) {
				count, readErr = read, err
				return true
			}
			if empty && time.Since(started) > eagerness {
				return false
			}
		}
	}
	return func(into []byte) (int, error) {
		buffer, readErr = into, nil
		switch err := errors.Join(raw.Read(try), readErr); {
		case err != nil:
			return 0, err
		case count == 0:
			return 0, io.EOF
		}
		return count, nil
	}
}
