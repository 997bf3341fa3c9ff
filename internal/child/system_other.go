//go:build unix && !linux

package child

import "syscall"

// Here a program learns of its parent's death only from its input ending.
func dieWithParent(*syscall.SysProcAttr) {}

func yield() {}
