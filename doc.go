// Package sketchopt fits large linear models by sketching.
//
//	res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Intercept: true})
//
// [Logistic] and [Lasso] are called in the same way. [LeastSquaresMany] takes several targets,
// [Minimize] takes your own loss function, and [Project] finds the nearest point within
// bounds. A [Result] can predict, and says how good the fit is. Its [Model] can be saved, for
// the command or for [LoadModel].
//
// [Fit] takes the other families: [PoissonModel], [GammaModel], [TweedieProblem] and [MultinomialModel]. Its
// rows may have offsets, and the labels of clusters for Options.Clustered.
//
// [FitPath] solves for a whole [Grid] of penalties in little more time than for one, and can choose
// among them by cross-validation. An [ElasticNet] mixes the ridge penalty with the Lasso's, and
// Options.Standardize puts a penalty on columns of unit variance.
//
// [SVD] finds the leading singular values and vectors of the same kinds of rows, or their principal components.
//
// Each method uses a cheap approximation of the Hessian: a random sketch of the tall matrix A,
// or a Gram matrix of reduced precision. The approximation affects only the number of
// iterations. Gradients come from all the data, so the solve ends at the exact solution. The
// exception is [OneShot], which gives an estimate in one step.
//
// With the zero [Options], a cost model chooses between [PCG] and [Direct], and least squares
// is as accurate as QR. With a penalty and thousands of columns, it finds the effective dimension
// and grows a sketch to suit. [Newton] and [IHS] average the directions of many small workers.
// Packages sjlt and kernels have the sketches, which you can also use on their own.
//
// # Data
//
// A is never changed. A *mat.Dense, a *linalg.Dense32, their views and transposes, a *linalg.Coded and a *linalg.CSR are
// read in place, though a ridge penalty on a very wide CSR packs a copy. The transpose of a CSR, or a sparse matrix with a
// DoNonZero method, as in james-bowman/sparse, is copied once to CSR. Any other matrix is read through At, from
// several goroutines at once, which is much slower.
//
// [Fit] takes a source of rows in place of a matrix, such as the files that package dataset opens.
// [FitMany] does so for several targets.
//
// # Workers
//
// Workers are goroutines, unless Options.Pool says otherwise. The packages under averaging have
// pools of processes, of machines and of AWS Lambda calls, and every problem and method runs on each.
//
// # Your own parts
//
// These are small interfaces, each with an example:
//
//   - a [Loss], for [Minimize];
//   - a [linalg.RowSource], for [Fit];
//   - a [kernels.Sketch] or an [averaging.Correction], for a method such as [PCG];
//   - an [averaging.Pool], which carries requests to a [Worker].
//
// On a pool, a loss, sketch or correction needs a name from [Register].
//
// # Guarantees
//
// Calls may run concurrently, no goroutine outlives a call, and no input causes a panic.
// The same data, options and seed give the same bits on the same kind of CPU, whatever the
// number of threads. Only a quorum, and OneShot's running average, depend on the order of replies.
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
