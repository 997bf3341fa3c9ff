package child

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"unsafe"
)

// Memory is a mapped file of float64 values, which a program maps too.
type Memory struct {
	Values []float64
	file   *os.File
	unmap  func() error
}

// NewMemory returns that many zeros, in a folder that is held in memory if there is one with room.
func NewMemory(values int) (*Memory, error) {
	if m := NewMemoryInRAM(values); m != nil {
		return m, nil
	}
	m, err := newMemoryIn(os.TempDir(), values)
	if err != nil {
		return nil, fmt.Errorf("making %d bytes of shared memory: %w", 8*values, err)
	}
	return m, nil
}

// NewMemoryInRAM is NewMemory that returns nil rather than a file on a disk.
func NewMemoryInRAM(values int) *Memory {
	if runtime.GOOS != "linux" {
		return nil
	}
	m, _ := newMemoryIn("/dev/shm", values) // it may be absent or full
	return m
}

func newMemoryIn(folder string, values int) (*Memory, error) {
	file, err := os.CreateTemp(folder, "saddlebench-*.vectors")
	if err != nil {
		return nil, err
	}
	m := &Memory{file: file, unmap: func() error { return nil }}
	if err := m.fillAndMap(8 * values); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// fillAndMap writes the whole file, so that a full disk is an error now and not a signal later.
func (m *Memory) fillAndMap(size int) error {
	zeros := make([]byte, min(size, 1<<20))
	for left := size; left > 0; left -= len(zeros) {
		if _, err := m.file.Write(zeros[:min(left, len(zeros))]); err != nil {
			return err
		}
	}
	start, unmap, err := mapFile(m.file, size)
	if err != nil {
		return err
	}
	m.Values, m.unmap = unsafe.Slice((*float64)(start), size/8), unmap
	for i := 0; i < len(m.Values); i += 512 { // takes the page faults now, off the clock
		m.Values[i] = 0
	}
	return nil
}

// Integers returns the same memory as whole numbers.
func (m *Memory) Integers() []int64 {
	return unsafe.Slice((*int64)(unsafe.Pointer(&m.Values[0])), len(m.Values))
}

// Path returns the name of the file.
func (m *Memory) Path() string { return m.file.Name() }

// Unlink removes the name, so that not even a crash leaves the file behind. Windows refuses
// until Close.
func (m *Memory) Unlink() { _ = os.Remove(m.Path()) }

// Check returns an error if the file has been cut short, which would make Values fault.
func (m *Memory) Check() error {
	info, err := m.file.Stat()
	if err == nil && info.Size() < 8*int64(len(m.Values)) {
		return errors.New("shortened the shared file")
	}
	return err
}

// Close releases the memory and removes the file.
func (m *Memory) Close() {
	_ = m.unmap() // fails only for an address that is not a mapping
	m.file.Close()
	m.Unlink()
}
