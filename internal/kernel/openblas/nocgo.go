//go:build openblas && !cgo

package openblas

// This fails to compile, so that the compiler's message names the cause.
const _ int = "the openblas build tag needs cgo: set CGO_ENABLED=1 and install a C compiler"
