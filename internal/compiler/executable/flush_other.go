//go:build unix && (!arm64 || purego)

package executable

// flush has nothing to do on amd64, and no other processor runs what is loaded.
func flush([]byte) {}
