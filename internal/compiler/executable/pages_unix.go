//go:build unix

package executable

import "golang.org/x/sys/unix"

func allocate(bytes int) ([]byte, error) {
	return unix.Mmap(-1, 0, bytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
}

func seal(pages []byte) error {
	flush(pages)
	return unix.Mprotect(pages, unix.PROT_READ|unix.PROT_EXEC)
}

func release(pages []byte) { _ = unix.Munmap(pages) }
