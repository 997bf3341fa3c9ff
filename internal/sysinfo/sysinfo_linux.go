package sysinfo

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

var root = os.DirFS("/")

// field returns what follows key on the first line of the file that starts with it.
func field(files fs.FS, name, key string) string {
	text, _ := fs.ReadFile(files, name)
	for line := range strings.Lines(string(text)) {
		if rest, found := strings.CutPrefix(line, key); found {
			return strings.Trim(rest, " \t\n:")
		}
	}
	return ""
}

// amount reads a field that is in bytes or kibibytes. It is not ok for "max" or a missing one.
func amount(files fs.FS, name, key string) (bytes int64, ok bool) {
	text := field(files, name, key)
	digits := strings.TrimRight(text, " kKB")
	bytes, err := strconv.ParseInt(digits, 10, 64)
	if digits != text {
		bytes <<= 10
	}
	return bytes, err == nil
}

func cpuModel() string { return field(root, "proc/cpuinfo", "model name") }

func cacheBytes() int64 {
	size, _ := amount(root, "sys/devices/system/cpu/cpu0/cache/index3/size", "")
	return size
}

func freeBytes() int64 {
	free := freeIn(root)
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil && limit.Cur < math.MaxInt64 {
		mapped, _ := amount(root, "proc/self/status", "VmSize")
		free = min(free, max(0, int64(limit.Cur)-mapped))
	}
	if free == math.MaxInt64 {
		return -1
	}
	return free
}

// cgroupFiles name a control group's limit, its use, and the statistic of the part of that use
// which is file cache that the kernel gives up first.
type cgroupFiles struct{ mount, limit, used, reclaimable string }

var (
	cgroupV1 = cgroupFiles{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "}
	cgroupV2 = cgroupFiles{"sys/fs/cgroup", "memory.max", "memory.current", "inactive_file "}
)

// freeIn returns the least room in the machine and in each control group around the process.
func freeIn(files fs.FS) int64 {
	free, ok := amount(files, "proc/meminfo", "MemAvailable")
	if !ok {
		free = math.MaxInt64
	}
	groups, _ := fs.ReadFile(files, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		switch parts := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(parts) < 3:
		case parts[1] == "":
			free = min(free, cgroupV2.room(files, parts[2]))
		case strings.Contains(parts[1], "memory"):
			free = min(free, cgroupV1.room(files, parts[2]))
		}
	}
	return free
}

func (c cgroupFiles) room(files fs.FS, group string) int64 {
	room := int64(math.MaxInt64)
	for group = path.Join("/", group); ; group = path.Dir(group) {
		folder := path.Join(c.mount, group)
		if limit, ok := amount(files, path.Join(folder, c.limit), ""); ok {
			used, _ := amount(files, path.Join(folder, c.used), "")
			cache, _ := amount(files, path.Join(folder, "memory.stat"), c.reclaimable)
			room = min(room, max(0, limit-max(0, used-cache)))
		}
		if group == "/" {
			return room
		}
	}
}
