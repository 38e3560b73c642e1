//go:build !unix

package spool

import (
	"errors"
	"os"
)

// OpenFlags open a file for reading.
const OpenFlags = os.O_RDONLY

// CanMap is false on this system.
const CanMap = false

// Map always fails on this system.
func Map(*os.File, int64) ([]byte, error) { return nil, errors.ErrUnsupported }

// Unmap always fails on this system.
func Unmap([]byte) error { return errors.ErrUnsupported }
