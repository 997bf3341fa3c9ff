// Package usage marks errors that the user's input caused, so that the command can tell them
// from failures of its own.
package usage

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Errorf formats an error and marks it as caused by bad usage or input.
func Errorf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// Wrap marks err as caused by bad usage or input. It returns nil for nil.
func Wrap(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Is reports whether err, or an error that it wraps, carries the mark.
func Is(err error) bool { return errors.As(err, new(inputError)) }
