//go:build !linux

package spool

import "math"

// statFolder leaves it to a failed write to show that a disk is full.
func statFolder(path string) folder { return folder{path: path, free: math.Inf(1)} }
