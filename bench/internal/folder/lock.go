package folder

import (
	"context"
	"os"
	"time"
)

// tryLock opens a lock file and locks it until it is closed or the process dies. It returns nil
// if another holds the lock.
//
// Where the file system has no locks, every attempt succeeds. A run may then be made twice, but
// nothing is lost and readers count it once.
func tryLock(path string, exclusive bool) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	if isBusy(file, exclusive) {
		return nil, file.Close()
	}
	return file, nil
}

// lockNew creates and locks a file whose name no other process uses.
func lockNew(path string) (*os.File, error) {
	return awaitLock(context.Background(), path, true, func() {}) // another may be looking at it
}

// isHeld reports whether a file exists and somebody holds its lock, this process included.
func isHeld(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return isBusy(file, false)
}

// isBusy is a variable so that a test can take locks away.
var isBusy = lockIsBusy

func awaitLock(ctx context.Context, path string, exclusive bool, waiting func()) (*os.File, error) {
	for first := true; ; first = false {
		if file, err := tryLock(path, exclusive); file != nil || err != nil {
			return file, err
		}
		if first {
			waiting()
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
}
