package executable

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var flushInstructionCache = windows.NewLazySystemDLL("kernel32.dll").NewProc("FlushInstructionCache")

func start(pages []byte) uintptr { return uintptr(unsafe.Pointer(&pages[0])) }

func allocate(bytes int) ([]byte, error) {
	address, err := windows.VirtualAlloc(0, uintptr(bytes), windows.MEM_RESERVE|windows.MEM_COMMIT, windows.PAGE_READWRITE)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(unsafe.Add(nil, address)), bytes), nil
}

func seal(pages []byte) error {
	var before uint32
	if err := windows.VirtualProtect(start(pages), uintptr(len(pages)), windows.PAGE_EXECUTE_READ, &before); err != nil {
		return err
	}
	if ok, _, err := flushInstructionCache.Call(uintptr(windows.CurrentProcess()), start(pages), uintptr(len(pages))); ok == 0 {
		return err
	}
	return nil
}

func release(pages []byte) { _ = windows.VirtualFree(start(pages), 0, windows.MEM_RELEASE) }
