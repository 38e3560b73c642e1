//go:build !linux

package child

import "os/exec"

// start leaves it to the child to exit when its pipe closes.
func start(cmd *exec.Cmd, _ int) error { return cmd.Start() }
