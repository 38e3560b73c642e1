// Package sjlt is the sparse Johnson-Lindenstrauss transform, a fast sketch that
// works well on any data.
//
//	var sa mat.Dense
//	sjlt.Sketch{Rows: 2000, Seed: 1}.Apply(&sa, a)
//
// The result S·A approximates a much taller A: with a few times as many rows as A has
// columns, ‖SAx‖ is near ‖Ax‖ for every x. Pass a.T() to reduce the features instead.
//
// Each column of S has s entries of ±1/√s. The rows of S fall into s sections of
// nearly equal size, and a column has one entry in each (Kane and Nelson's block
// construction). Sketching an n × d matrix takes s·n·d additions, whatever the
// number of rows of S. A [linalg.CSR] matrix, or its transpose, takes s additions for
// each nonzero.
//
// The default s is 8. With s = 1 this is CountSketch, which is faster, but needs far more
// rows if a few rows of A matter much more than the rest.
//
// It is the solvers' default sketch. Package [github.com/sketchopt/sketchopt/kernels] has
// the others, and the rules that all share: seeds, blocks of rows, threads and panics.
package sjlt
