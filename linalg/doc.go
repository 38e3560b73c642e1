// Package linalg has the linear algebra that sketching solvers spend their time in:
// [Products] of tall matrices, [Cholesky], [QR] and [CG]. It also declares how solvers
// read data ([RowSource]) and what they ask of a sketch ([SketchParams]).
//
// Matrices are gonum's. A *mat.Dense, a [Dense32], a [CSR], a [Coded], their transposes
// and their [Standardized] forms are read in place or by small blocks; any other mat.Matrix
// is read through At, from several goroutines at once. For a column-major matrix, pass the
// transpose of one that has its columns as rows. Gram and the products with vectors skip the zeros
// of a CSR. The other [Products] expand it block by block, and take as long as for a dense matrix.
//
// A sparse matrix from another package, such as james-bowman/sparse, is recognised by its
// DoNonZero, DoRowNonZero or DoColNonZero method. Each call copies it to CSR, and adds up
// repeated entries. For many calls, make a [CSR] once.
//
// The destination comes first. An empty dst matrix is sized, and a sized one is
// overwritten. Wrong shapes, or a dst that overlaps an operand, cause a panic
// before anything is written. Numerical trouble is an error.
//
// # Sources of rows
//
// A solver reads its data through a [RowSource], so the rows need not fit in memory. A
// [RowBlock] is a source that holds a matrix, and package dataset makes one from files. Your own
// type needs two methods. Workers in other processes are sent a source's rows, unless it also
// implements [StoredRows] and they have an [Opener] with which to read it themselves.
//
// # Back ends
//
// By default the work is done by this module's AVX2, AVX-512, NEON or portable kernels,
// and a result has the same bits at every thread count.
//
// With the openblas build tag, OpenBLAS does the matrix products, Cholesky, CG's
// products with a matrix, and Gram matrices where this module has no assembly. Its
// thread limit belongs to the whole process: set OPENBLAS_NUM_THREADS, as the Threads
// fields do not reach it. Its bits may depend on that limit.
package linalg
