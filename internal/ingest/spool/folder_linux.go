package spool

import "golang.org/x/sys/unix"

// statFolder finds no room in a folder that cannot be written.
func statFolder(path string) folder {
	var fs unix.Statfs_t
	if unix.Statfs(path, &fs) != nil || unix.Access(path, unix.W_OK) != nil {
		return folder{path: path}
	}
	kind := uint32(fs.Type)
	return folder{path: path, inMemory: kind == unix.TMPFS_MAGIC || kind == unix.RAMFS_MAGIC, free: float64(fs.Bavail) * float64(fs.Bsize)}
}
