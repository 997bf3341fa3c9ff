package bench

import (
	"os"
	"runtime/debug"
	"strings"
	"sync"
)

// version is set by the linker in a release.
var version string

// Version identifies the running code: by its release, else by the version that Go stamped on
// an unmodified checkout, else by the checksum of the executable.
func Version() string { return codeVersion() }

var codeVersion = sync.OnceValue(func() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") && !strings.HasSuffix(info.Main.Version, "+dirty") {
		return info.Main.Version
	}
	path, err := os.Executable()
	if err != nil {
		return "devel"
	}
	sum, err := fileChecksum(path)
	if err != nil {
		return "devel"
	}
	return "devel-" + sum[:12]
})
