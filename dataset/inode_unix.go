//go:build unix

package dataset

import (
	"io/fs"
	"syscall"
)

// inode tells a file from a copy that has kept its time. It is the same on every host that mounts the file.
func inode(info fs.FileInfo) any {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ino
	}
	return nil
}
