//go:build gpu

package libcuda

/*
#cgo CFLAGS: -I/usr/local/cuda/include -I/opt/cuda/include
#include <stdint.h>
#include <cuda.h>

static int launch(void *function, unsigned grid, unsigned block, uint64_t *words, size_t bytes) {
  void *extra[] = {CU_LAUNCH_PARAM_BUFFER_POINTER, words, CU_LAUNCH_PARAM_BUFFER_SIZE, &bytes, CU_LAUNCH_PARAM_END};
  return cuLaunchKernel(function, grid, 1, 1, block, 1, 1, 0, NULL, NULL, extra);
}

static int pin(void **host, CUdeviceptr *address, size_t bytes) {
  CUresult status = cuMemHostAlloc(host, bytes, CU_MEMHOSTALLOC_DEVICEMAP);
  if (status != CUDA_SUCCESS) return status;
  status = cuMemHostGetDevicePointer(address, *host, 0);
  if (status != CUDA_SUCCESS) cuMemFreeHost(*host);
  return status;
}

static int unpin(void *host) { return cuMemFreeHost(host); }

static const char *name_of(int status) {
  const char *name = NULL;
  return cuGetErrorName(status, &name) == CUDA_SUCCESS ? name : NULL;
}
*/
import "C"

import (
	"fmt"
	"unsafe"
)

// Status is one of the driver's error codes.
type Status int

// Error returns the driver's own name for it.
func (s Status) Error() string {
	if name := C.name_of(C.int(s)); name != nil {
		return C.GoString(name)
	}
	return fmt.Sprint("CUDA error ", int(s))
}

func result(status C.int) error {
	if status == 0 {
		return nil
	}
	return Status(status)
}

// Launch queues a CUfunction on a row of thread blocks. Each of its parameters is one of the words.
// cu's own launch keeps Go pointers in uninitialised C memory, which cgo forbids.
func Launch(function unsafe.Pointer, grid, block int, words []uint64) error {
	return result(C.launch(function, C.uint(grid), C.uint(block), (*C.uint64_t)(&words[0]), C.size_t(8*len(words))))
}

// Pin returns n values in the host's memory that kernels can write, and their address on the device.
func Pin(n int) (values []float64, address uint64, err error) {
	var host unsafe.Pointer
	var device C.CUdeviceptr
	if err := result(C.pin(&host, &device, C.size_t(8*n))); err != nil {
		return nil, 0, err
	}
	return unsafe.Slice((*float64)(host), n), uint64(device), nil
}

// Unpin frees what Pin returned.
func Unpin(values []float64) error { return result(C.unpin(unsafe.Pointer(&values[0]))) }
