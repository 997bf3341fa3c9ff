package folder

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// Seat lets a shard tell whether other shards of its folder share its machine, in which case its
// timings are worthless. Each holds the lock of a numbered file that bears the machine's name,
// and lengthens the file on arrival so that even a short stay leaves a mark.
type Seat struct {
	prefix string
	number int
	file   *os.File
	last   Company
	looked time.Time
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

// TakeSeat announces this process to the other shards of an existing folder.
func TakeSeat(dir string) (*Seat, error) {
	host, _ := os.Hostname() // machines without a name only seem to be one
	s := &Seat{prefix: filepath.Join(dir, locksDir, fmt.Sprintf("host-%.6x-", sha256.Sum256([]byte(host))))}
	for ; ; s.number++ {
		var err error
		if s.file, err = tryLock(s.path(s.number), true); err != nil {
			return nil, err
		}
		if s.file == nil {
			continue
		}
		if info, err := s.file.Stat(); err == nil {
			_ = s.file.Truncate(info.Size() + 1) // the lock alone still shows a longer stay
		}
		return s, nil
	}
}

func (s *Seat) path(number int) string { return fmt.Sprint(s.prefix, number) }

// Look returns the present company.
func (s *Seat) Look() Company {
	if time.Since(s.looked) < lookEvery {
		return s.last
	}
	s.last = Company{}
	for number := 0; ; number++ {
		info, err := os.Stat(s.path(number))
		if err != nil {
			break
		}
		s.last.arrivals += info.Size()
		if number == s.number || s.last.present {
			continue
		}
		if file, err := tryLock(s.path(number), false); file != nil {
			_ = file.Close()
		} else if err == nil {
			s.last.present = true
		}
	}
	s.looked = time.Now()
	return s.last
}

// Leave gives up the seat.
func (s *Seat) Leave() { _ = s.file.Close() }
