//go:build !unix && !windows

package executable

import "errors"

func allocate(int) ([]byte, error) { return nil, errors.ErrUnsupported }
func seal([]byte) error            { return errors.ErrUnsupported }
func release([]byte)               {}
