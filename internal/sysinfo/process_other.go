//go:build !unix

package sysinfo

import "os"

func resumptions(bool) int64 { return 0 }

// Alive reports whether this machine has a process of that number.
func Alive(pid int) bool {
	process, err := os.FindProcess(pid)
	return err == nil && process.Release() == nil
}
