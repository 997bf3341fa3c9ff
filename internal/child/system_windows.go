package child

import (
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"unsafe"

	"golang.org/x/sys/windows"
)

// startGroup starts a program in a job whose processes end with its handle, and returns what closes that.
func startGroup(cmd *exec.Cmd) (kill func(), err error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		// A group of its own keeps Ctrl-C from reaching the program before the harness.
		cmd.SysProcAttr = &windows.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
		err = cmd.Start()
	}
	if err != nil {
		return nil, errors.Join(err, windows.CloseHandle(job))
	}
	// A program that cannot join the job is still killed, though not its children.
	_ = cmd.Process.WithHandle(func(process uintptr) { _ = windows.AssignProcessToJobObject(job, windows.Handle(process)) })
	return func() {
		_ = windows.CloseHandle(job)
		_ = cmd.Process.Kill()
	}, nil
}

func mapFile(file *os.File, size int) (start unsafe.Pointer, unmap func() error, err error) {
	mapping, err := windows.CreateFileMapping(windows.Handle(file.Fd()), nil, windows.PAGE_READWRITE, 0, 0, nil)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = windows.CloseHandle(mapping) }() // the view keeps the mapping alive
	address, err := windows.MapViewOfFile(mapping, windows.FILE_MAP_WRITE, 0, 0, uintptr(size))
	return unsafe.Add(nil, address), func() error { return windows.UnmapViewOfFile(address) }, err
}

// withDeadlines relays a program's pipes through ones in memory, as those of Windows have no deadlines.
func withDeadlines(input, output *os.File) (stream, stream) {
	relay := func(to io.WriteCloser, from io.ReadCloser) {
		_, _ = io.Copy(to, from) // either end may go first
		to.Close()
		from.Close()
	}
	ourInput, inputRelay := net.Pipe()
	ourOutput, outputRelay := net.Pipe()
	go relay(input, inputRelay)
	go relay(outputRelay, output)
	return ourInput, ourOutput
}

func eagerRead(s stream) func([]byte) (int, error) { return s.Read }
