// Package sketchopt solves large least-squares, ridge, logistic and Lasso problems by
// sketching.
//
//	res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Intercept: true})
//
// [Logistic] and [Lasso] are called in the same way. [Minimize] takes a loss of the
// caller's own, and [Project] finds the nearest point within bounds.
//
// In each round, every worker compresses the tall matrix A with a random sketch of its
// own and solves the small problem that results. The average of their answers, corrected
// for bias, is the next step. Sketches decide only how fast the iteration goes: gradients
// come from the whole data, so it ends at the exact solution. The exception is [OneShot],
// which gives an estimate in one round.
//
// The zero [Options] suits most problems. [Newton] has the settings of the method, and
// packages sjlt and kernels have the sketches, which are also of use on their own.
//
// # Data
//
// A is never changed. A *mat.Dense, a *linalg.Dense32 and their views are read in place.
// A *linalg.CSR is expanded block by block. Any other matrix is read through At, from
// several goroutines at once, which is much slower.
//
// Calls are safe side by side, no goroutine outlives a call, and no input causes a panic.
// The same data, options and seed give the same bits on the same kind of CPU, whatever the
// number of threads. Only OneShot's running average depends on the order of its replies.
//
// # Errors
//
// Bad data or options give an error that matches [ErrInput], and no Result. If a solve
// ends early, because it does not converge ([ErrNotConverged]), ctx is cancelled or
// Options.Progress says so, the error comes with the best Result so far, if there is one.
//
// # Builds
//
// The default build needs no cgo, and runs this module's AVX2, AVX-512 or NEON kernels
// where the CPU has them. The environment variable SKETCHOPT_CPU=avx2 or generic caps that
// choice, and the build tag purego leaves our assembly out. The tag openblas sends
// products and factorisations to OpenBLAS; package linalg says what that changes.
package sketchopt
