package sysinfo

import (
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/sys/unix"
)

func TestFreeMemoryRespectsControlGroups(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no limit": {map[string]string{
			"proc/self/cgroup":           "0::/a\n",
			"sys/fs/cgroup/a/memory.max": "max\n",
		}, 8 << 20},
		"version 2, limit on a parent": {map[string]string{
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "5000\n",
			"sys/fs/cgroup/job/memory.current":  "3000\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 2000\ninactive_file 700\n",
		}, 2700},
		"version 2, data that was read twice": {map[string]string{
			"proc/self/cgroup":                 "0::/job\n",
			"sys/fs/cgroup/job/memory.max":     "5000\n",
			"sys/fs/cgroup/job/memory.current": "4900\n",
			"sys/fs/cgroup/job/memory.stat":    "anon 300\nfile 4500\nshmem 400\ninactive_file 100\nactive_file 4000\nslab_reclaimable 100\n",
		}, 4300},
		"version 1, data that was read twice": {map[string]string{
			"proc/self/cgroup": "4:memory:/job\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "5000\n",
			"sys/fs/cgroup/memory/job/memory.usage_in_bytes": "4900\n",
			"sys/fs/cgroup/memory/job/memory.stat":           "inactive_file 1\nactive_file 2\ntotal_inactive_file 100\ntotal_active_file 4000\n",
		}, 4200},
		"version 1, in a container that mounts its own group as the root": {map[string]string{
			"proc/self/cgroup":                           "5:cpu,cpuacct:/docker/x\n4:memory:/docker/x\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "1000\n",
		}, 8000},
	} {
		files := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal: 99999 kB\nMemAvailable:    8192 kB\n")}}
		for path, text := range c.files {
			files[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := freeIn(files); got != c.want {
			t.Errorf("%s: %d bytes free, want %d", name, got, c.want)
		}
	}
}

func TestProcessorsOfDifferentKindsHaveDifferentNames(t *testing.T) {
	arm := func(part string) string {
		return "processor\t: 0\nmodel name\t: ARMv8 Processor rev 1 (v8l)\nCPU implementer\t: 0x41\nCPU part\t: " + part + "\n\n"
	}
	for text, want := range map[string]string{
		"cpu family\t: 25\nmodel name\t: AMD EPYC 7763\n": "AMD EPYC 7763",
		arm("0xd0c") + arm("0xd0c"):                       "ARM implementer 0x41 part 0xd0c",
		arm("0xd4f"):                                      "ARM implementer 0x41 part 0xd4f",
		arm("0xd0b") + arm("0xd05") + arm("0xd0b"):        "ARM implementer 0x41 part 0xd05 and implementer 0x41 part 0xd0b",
		"processor\t: 0\ncpu\t\t: POWER9\n":               "POWER9",
	} {
		if got := modelIn(fstest.MapFS{"proc/cpuinfo": {Data: []byte(text)}}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWatchFindsThePeakOfItsOwnSpan(t *testing.T) {
	hold := func(size int) int64 {
		watch := StartWatch()
		block, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_POPULATE)
		if err != nil {
			t.Fatal(err)
		}
		peak, _ := watch.Stop()
		if err := unix.Munmap(block); err != nil {
			t.Fatal(err)
		}
		return peak
	}
	large, small := hold(96<<20), hold(32<<20)
	if gap := (large - small) >> 20; small < 32<<20 || gap < 56 || gap > 72 {
		t.Errorf("peaks of %d and %d bytes, want them 64 MiB apart", large, small)
	}
}

func TestWatchNoticesAGapInTime(t *testing.T) {
	watch := StartWatch()
	watch.lastBeat = watch.lastBeat.Add(-time.Minute)
	if _, suspended := watch.Stop(); !suspended {
		t.Error("a minute's sleep went unnoticed")
	}
	if _, suspended := StartWatch().Stop(); suspended {
		t.Error("the next span was taken for suspended too")
	}
}
