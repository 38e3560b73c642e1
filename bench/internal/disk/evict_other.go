//go:build !linux

package disk

import (
	"errors"
	"fmt"
)

// Evict would drop a file from the page cache. Its error matches errors.ErrUnsupported.
func Evict(string) error { return fmt.Errorf("%w except on Linux", errors.ErrUnsupported) }
