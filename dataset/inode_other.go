//go:build !unix

package dataset

import "io/fs"

func inode(fs.FileInfo) any { return nil }
