//go:build !linux

package child

import "os/exec"

// dieWithParent leaves it to the child, which exits when its pipe closes.
func dieWithParent(*exec.Cmd) {}
