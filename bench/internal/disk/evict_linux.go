package disk

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// Evict drops from the page cache a file that has been synced, and that nothing has mapped.
// Where that cannot be done, its error matches errors.ErrUnsupported.
func Evict(path string) error {
	var system unix.Statfs_t
	if err := unix.Statfs(path, &system); err != nil {
		return err
	}
	if system.Type == unix.TMPFS_MAGIC {
		return fmt.Errorf("%w on a tmpfs: set TMPDIR to a folder on a disk", errors.ErrUnsupported)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED)
}
