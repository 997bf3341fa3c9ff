//go:build !unix

package cli

import "errors"

func replaceProcess([]string) error { return errors.ErrUnsupported }
