package sysinfo

import (
	"cmp"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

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

func cpuModel() string { return modelIn(root) }

// modelIn names the processor. ARM's give no name, or one that all share, so their cores' part
// numbers stand for it. POWER and RISC-V have keys of their own.
func modelIn(files fs.FS) string {
	const name = "proc/cpuinfo"
	text, _ := fs.ReadFile(files, name)
	var maker string
	var cores []string
	for line := range strings.Lines(string(text)) {
		switch key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) {
		case "CPU implementer":
			maker = strings.TrimSpace(value)
		case "CPU part":
			cores = append(cores, "implementer "+maker+" part "+strings.TrimSpace(value))
		}
	}
	if cores != nil {
		slices.Sort(cores)
		return "ARM " + strings.Join(slices.Compact(cores), " and ")
	}
	return cmp.Or(field(files, name, "model name"), field(files, name, "cpu\t"), field(files, name, "uarch"))
}

// statm stays open, as opening it costs more than a short run does.
var statm = sync.OnceValue(func() int {
	descriptor, _ := unix.Open("/proc/self/statm", unix.O_RDONLY|unix.O_CLOEXEC, 0) // or -1, which cannot be read
	return descriptor
})

func residentBytes() int64 {
	var text [64]byte // the second number is the resident pages
	length, err := unix.Pread(statm(), text[:], 0)
	if err != nil {
		return 0
	}
	_, rest, _ := strings.Cut(string(text[:length]), " ")
	resident, _, _ := strings.Cut(rest, " ")
	pages, _ := strconv.ParseInt(resident, 10, 64)
	return pages * int64(os.Getpagesize())
}

func highWaterBytes() int64 {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage)
	return int64(usage.Maxrss) << 10 //nolint:unconvert // it is an int32 on some processors
}

func cacheBytes() int64 {
	size, _ := amount(root, "sys/devices/system/cpu/cpu0/cache/index3/size", "")
	return size
}

func freeBytes() int64 {
	free := freeIn(root)
	for resource, use := range map[int]string{unix.RLIMIT_AS: "VmSize", unix.RLIMIT_DATA: "VmData"} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			mapped, _ := amount(root, "proc/self/status", use)
			free = min(free, max(0, int64(limit.Cur)-mapped))
		}
	}
	if free == math.MaxInt64 {
		return -1
	}
	return free
}

// cgroupFiles name a control group's limit, its use, and the prefix of the statistics that include
// the groups below it.
type cgroupFiles struct{ mount, limit, used, total string }

// reclaimable are the statistics of caches, which the kernel gives up before it kills.
var reclaimable = []string{"inactive_file ", "active_file ", "slab_reclaimable "}

var (
	cgroupV1 = cgroupFiles{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"}
	cgroupV2 = cgroupFiles{"sys/fs/cgroup", "memory.max", "memory.current", ""}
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
			for _, statistic := range reclaimable {
				cache, _ := amount(files, path.Join(folder, "memory.stat"), c.total+statistic)
				used -= cache
			}
			room = min(room, max(0, limit-max(0, used)))
		}
		if group == "/" {
			return room
		}
	}
}
