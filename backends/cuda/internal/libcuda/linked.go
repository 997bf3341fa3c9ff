//go:build gpu && !(linux && (amd64 || arm64))

package libcuda

// Load has nothing to do here: the program is linked to the driver, and cu has initialised it.
func Load() error { return nil }
