// Package fault defines the kinds of error that callers can tell apart, and puts names and
// numbers into messages.
package fault

import (
	"errors"
	"fmt"
)

// The root package exports these.
var (
	ErrInput        = errors.New("bad input")
	ErrNotConverged = errors.New("not converged")
)

// ErrUnsuited means that a fast way cannot vouch for an answer on this data, and a safer one should
// take over. It never reaches a caller.
var ErrUnsuited = errors.New("the method does not suit the data")

// Input returns an error that matches ErrInput and reads as the format alone.
func Input(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{ErrInput, e.error} }

// Final returns an error that no retry would mend, though the input is not at fault.
func Final(format string, args ...any) error { return finalError{fmt.Errorf(format, args...)} }

type finalError struct{ error }

// IsFinal reports whether an error is from Final or Input.
func IsFinal(err error) bool {
	_, ok := errors.AsType[finalError](err)
	return ok || errors.Is(err, ErrInput)
}
