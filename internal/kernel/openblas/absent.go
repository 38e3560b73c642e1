//go:build !openblas

package openblas

// Enabled reports whether this build uses OpenBLAS.
const Enabled = false

// SetThreads has nothing to limit in this build.
func SetThreads(int) {}
