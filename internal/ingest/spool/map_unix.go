//go:build unix

package spool

import (
	"errors"
	"math/bits"
	"os"
	"syscall"
)

// OpenFlags open a file for reading, and do not wait if a FIFO has taken its place.
const OpenFlags = os.O_RDONLY | syscall.O_NONBLOCK

// CanMap is false with 32-bit addresses, of which the heap needs all.
const CanMap = bits.UintSize == 64

// Map returns the first size bytes of a file, which may then be closed.
func Map(file *os.File, size int64) ([]byte, error) {
	if !CanMap {
		return nil, errors.ErrUnsupported
	}
	return syscall.Mmap(int(file.Fd()), 0, int(size), syscall.PROT_READ, syscall.MAP_SHARED)
}

// Unmap releases what Map returned.
func Unmap(data []byte) error { return syscall.Munmap(data) }
