//go:build !linux && !darwin

package mattest

import "testing"

// guarded has no guard pages here, which leaves the frames.
func guarded(_ testing.TB, n int) []byte { return make([]byte, (n+7)&^7) }
