//go:build unix

package textio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"example.com/saddlebench/internal/usage"
)

func wantContent(t *testing.T, path, want string) {
	source, err := Rereadable(path)
	got, _ := os.ReadFile(source)
	if err != nil || string(got) != want {
		t.Errorf("%s: %d bytes, want %d; %v", path, len(got), len(want), err)
	}
}

func TestPipesAreReadOnceAndLeaveNothing(t *testing.T) {
	fifo, temporary := filepath.Join(t.TempDir(), "fifo"), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for _, content := range []string{strings.Repeat("1,2\n", 1e5), "another pipe of the same name\n"} {
		if err := syscall.Mkfifo(fifo, 0o600); err != nil {
			t.Fatal(err)
		}
		var group sync.WaitGroup
		group.Go(func() { _ = os.WriteFile(fifo, []byte(content), 0) })
		for range 3 {
			group.Go(func() { wantContent(t, fifo, content) })
		}
		group.Wait()
		wantContent(t, fifo, content)
		os.Remove(fifo)
		time.Sleep(20 * time.Millisecond) // file times are coarse
	}
	r, w, _ := os.Pipe()
	defer r.Close()
	fmt.Fprint(w, "unnamed")
	w.Close()
	for range 2 {
		wantContent(t, fmt.Sprintf("/dev/fd/%d", r.Fd()), "unnamed")
	}
	DropCopies()
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestCopiesAreDroppedWhileAPipeWaits(t *testing.T) {
	r, w, _ := os.Pipe()
	defer r.Close()
	var group sync.WaitGroup
	defer group.Wait()
	defer w.Close()
	group.Go(func() { _, _ = Rereadable(fmt.Sprintf("/dev/fd/%d", r.Fd())) })
	fmt.Fprint(w, strings.Repeat("x", 2<<20)) // more than a pipe holds, so the reading has begun
	dropped := make(chan bool)
	go func() {
		DropCopies()
		close(dropped)
	}()
	select {
	case <-dropped:
	case <-time.After(time.Minute):
		t.Error("DropCopies waits for the pipe's writer")
	}
}

func TestDevicesAreRefused(t *testing.T) {
	if _, err := Rereadable(os.DevNull); !usage.Is(err) || !strings.Contains(err.Error(), "not a file or a pipe") {
		t.Error(err)
	}
}

func TestErrorsNameThePipe(t *testing.T) {
	err := Renamed(usage.Errorf("/tmp/copy:3: bad"), "/tmp/copy", "/dev/stdin")
	if !usage.Is(err) || err.Error() != "/dev/stdin:3: bad" {
		t.Error(err)
	}
}
