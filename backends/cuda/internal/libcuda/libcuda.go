//go:build gpu && linux && (amd64 || arm64)

package libcuda

/*
#cgo CFLAGS: -I/usr/local/cuda/include -I/opt/cuda/include
#cgo LDFLAGS: -L${SRCDIR}/link -ldl
const char *saddlebench_load_driver(void);
*/
import "C"

import (
	"errors"
	"sync"
)

// Load opens and initialises the driver, or says why it cannot. Until it has succeeded, every call
// through cu fails.
func Load() error { return load() }

var load = sync.OnceValue(func() error {
	if reason := C.saddlebench_load_driver(); reason != nil {
		return errors.New(C.GoString(reason))
	}
	return nil
})
