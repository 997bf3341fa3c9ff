//go:build unix

package cli

import (
	"os"
	"syscall"
)

// replaceProcess runs the command anew in place of this process, and returns only if it cannot.
func replaceProcess(args []string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	return syscall.Exec(self, append(os.Args[:1:1], args...), os.Environ())
}
