package backends

import "example.com/saddlebench/internal/device"

// Together is device.Together on this backend.
func (b *Backend) Together(n int, work func()) { device.Together(b, n, work) }
