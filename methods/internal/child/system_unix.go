//go:build unix

package child

import (
	"os"
	"os/exec"
	"syscall"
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
