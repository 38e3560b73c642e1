//go:build !linux

package awstest

import (
	"os"
	"os/exec"
)

// The emulator is for Linux, so Start fails before it needs any of these.

var stopSignal = os.Kill

func dieWithParent(*exec.Cmd) {}

func signalChildren(int, os.Signal) {}
