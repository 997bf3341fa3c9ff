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
	if lockIsBusy(file, exclusive) {
		return nil, file.Close()
	}
	return file, nil
}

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
