//go:build !gpu

package cuda

import (
	"errors"

	"example.com/saddlebench/internal/device"
)

var errAbsent = errors.New(`this build has no GPU support; the Linux archives have it, except the static ones, and so does "go build -tags gpu ./cmd/saddlebench" (see docs/gpu.md)`)

// Cards returns the number of GPUs, or why there is none.
func Cards() (int, error) { return 0, errAbsent }

// Open returns the GPU of that number, or why it cannot.
func Open(int) (device.Device, error) { return nil, errAbsent }
