package folder

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"example.com/saddlebench/internal/sysinfo"
)

// Seat lets a process tell whether others are making runs for its folder on its machine, in which
// case its timings are worthless. In a folder that bears the machine's name, each holds the lock of
// a file with its process number, and lengthens a common file so that even a short stay leaves a mark.
type Seat struct {
	dir  string
	file *os.File
	// lockless is set where locks do not work, and the process numbers must serve.
	lockless bool
	last     Company
	looked   time.Time
}

// Company is what a Seat sees of the others at one moment.
type Company struct {
	present  bool
	arrivals int64
}

// Between reports whether anyone else was there at some time from c to later.
func (c Company) Between(later Company) bool { return c.present || later.present || c != later }

// lookEvery keeps the cost of looking away from runs that take microseconds.
const lookEvery = 20 * time.Millisecond

const arrivalsFile, seatExtension = "arrivals", ".seat"

// TakeSeat announces this process to the others that work on an existing folder.
func TakeSeat(dir string) (*Seat, error) {
	host, _ := os.Hostname() // machines without a name only seem to be one
	s := &Seat{dir: filepath.Join(dir, locksDir, fmt.Sprintf("host-%.6x", sha256.Sum256([]byte(host))))}
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return nil, err
	}
	arrivals, err := os.OpenFile(filepath.Join(s.dir, arrivalsFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	defer arrivals.Close()
	if s.file, err = lockNew(filepath.Join(s.dir, fmt.Sprint(os.Getpid(), "-", newName(), seatExtension))); err != nil {
		return nil, err
	}
	s.lockless = !isHeld(s.file.Name())
	if _, err := arrivals.WriteString("."); err != nil {
		s.Leave()
		return nil, err
	}
	return s, nil
}

// Look returns the present company.
func (s *Seat) Look() Company {
	if time.Since(s.looked) < lookEvery {
		return s.last
	}
	var now Company
	if info, err := os.Stat(filepath.Join(s.dir, arrivalsFile)); err == nil {
		now.arrivals = info.Size()
	}
	if now != s.last { // otherwise nobody was here, and nobody has come
		paths, _ := list(s.dir, seatExtension)
		for _, path := range paths {
			now.present = now.present || path != s.file.Name() && s.isTaken(path)
		}
	}
	s.last, s.looked = now, time.Now()
	return now
}

// isTaken reports whether a seat's process is still there, and clears away that of a dead one.
func (s *Seat) isTaken(path string) bool {
	var pid int
	if _, err := fmt.Sscanf(filepath.Base(path), "%d-", &pid); err != nil || isHeld(path) {
		return err == nil
	}
	if sysinfo.Alive(pid) {
		return s.lockless
	}
	_ = os.Remove(path)
	return false
}

// Leave gives up the seat.
func (s *Seat) Leave() {
	_ = s.file.Close()
	_ = os.Remove(s.file.Name())
}
