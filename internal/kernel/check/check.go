// Package check panics on misuse of a kernel, before the kernel writes anything.
package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Kernel is the name by which a panic calls the function that was misused.
type Kernel string

// That panics with the message unless ok.
func (k Kernel) That(ok bool, format string, args ...any) {
	if !ok {
		panic(string(k) + ": " + fmt.Sprintf(format, args...))
	}
}

// NoError panics on an error, for kernels that have no other way to fail.
func (k Kernel) NoError(err error) {
	k.That(err == nil, "%v", err)
}

// Threads checks a thread limit.
func (k Kernel) Threads(threads int) {
	k.That(threads >= 0, "Threads is %d; it must not be negative", threads)
}

// Dims returns the size of an operand, which must not be empty.
func (k Kernel) Dims(name string, a mat.Matrix) (rows, cols int) {
	rows, cols = a.Dims()
	k.That(rows > 0 && cols > 0, "%s is empty (%d × %d)", name, rows, cols)
	return rows, cols
}

// Len checks the length of a vector.
func (k Kernel) Len(name string, x []float64, want int) {
	k.That(len(x) == want, "%s has length %d, want %d", name, len(x), want)
}

// Size gives an empty dst that size, and checks that any other dst has it.
func (k Kernel) Size(dst *mat.Dense, rows, cols int) {
	if dst.IsEmpty() {
		dst.ReuseAs(rows, cols)
	}
	k.Shape(dst, rows, cols)
}

// Shape checks the size of dst.
func (k Kernel) Shape(dst mat.Matrix, rows, cols int) {
	r, c := dst.Dims()
	k.That(r == rows && c == cols, "dst is %d × %d, want %d × %d", r, c, rows, cols)
}

// Upper gives an empty dst that order, and checks that any other is upper triangular and has it.
func (k Kernel) Upper(dst *mat.TriDense, n int) {
	if dst.IsEmpty() {
		dst.ReuseAsTri(n, mat.Upper)
	}
	order, kind := dst.Triangle()
	k.That(order == n && kind == mat.Upper, "dst is not upper triangular of order %d", n)
}

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNonFinite returns the index of the first element that is not finite, or −1.
func FirstNonFinite(x []float64) int {
	return slices.IndexFunc(x, func(v float64) bool { return !Finite(v) })
}
