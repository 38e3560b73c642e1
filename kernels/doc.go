// Package kernels draws random sketches S and multiplies matrices by them.
//
// A sketch of m rows approximates a matrix with many more: E[SᵀS] = I, and for m a
// few times the number of columns, ‖SAx‖ is near ‖Ax‖ for every x. S is never held
// in memory. It is a function of its seed, and is drawn as it is needed.
//
//	var sa mat.Dense
//	kernels.Hadamard{Rows: m, Seed: 1}.Apply(&sa, a)
//
// For an n × d matrix:
//
//	sjlt.Sketch   8·n·d additions       the default; good for any data
//	Hadamard      n·d·log m additions   good for any data; a little more accurate for its size
//	Gaussian      m·n·d multiply-adds   good for any data; the theory is exact for it
//	Uniform       m·d copies            poor if a few rows matter much more than the rest
//	Hybrid        Uniform, then the SJLT or Gaussian on the sample
//	Identity      nothing               no sketch: a solver's workers use their rows as they are
//
// Use a sketch's Apply method to sketch a matrix, or give the sketch to a solver,
// which picks its size and seeds. A result has the same bits at every thread count,
// except that Gaussian calls OpenBLAS in builds that have it. A seed gives the same
// S on every CPU, to rounding, and in every release.
//
// A may be any mat.Matrix, and the sums are in float64. Dense matrices of either
// precision and linalg.CSR are read in place, as are their transposes, and other sparse matrices as
// package linalg says. The SJLT and Gaussian skip the zeros of sparse input.
// Pass a.T() to project the features instead of the rows: column i of the result is
// then row i of A.
//
// To sketch A in blocks of rows, call AddTo with each block's Offset and the Total of
// rows. If you leave Rows or Seed zero there, the sketch's own field is used.
//
// Apply panics, before it writes anything, on a wrong size or setting, and if dst
// overlaps A.
//
// # Your own sketch
//
// A solver takes any [Sketch], and gives it A in blocks of rows. So column i of S must depend
// only on the size, the seed, Total and i: draw it for row i − Offset of the block. Implement
// [InverseMoments] if its bias is far from a Gaussian's, and [Bounded] if it cannot have every
// size. Package sketchopt has an example, under PCG.
package kernels
