// Package sketchopt solves large least-squares and ridge problems by sketching.
//
//	res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Intercept: true})
//
// In each round, every worker compresses the tall matrix A with a random sketch of its
// own and solves the small problem that results. The mean of their answers is the next
// step. Sketches decide only how fast the iteration goes: gradients come from the whole
// data, so it ends at the exact solution.
//
// The zero [Options] suits most problems. [IHS] has the settings of the method, and
// packages sjlt and kernels have the sketches, which are also of use on their own.
//
// A is never copied or changed. Calls are safe side by side, no goroutine outlives a
// call, and no input causes a panic. The same data, options and seed give the same bits
// on the same kind of CPU, whatever the number of threads.
//
// # Builds
//
// The default build needs no cgo, and runs this module's AVX2, AVX-512 or NEON kernels
// where the CPU has them. The environment variable SKETCHOPT_CPU=avx2 or generic caps that
// choice, and the build tag purego leaves our assembly out. The tag openblas sends
// products and factorisations to OpenBLAS; package linalg says what that changes.
package sketchopt
