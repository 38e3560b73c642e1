// Package dataset reads the rows of a problem from files: text tables such as CSV, NumPy .npy,
// LIBSVM, Matrix Market and, if package [github.com/sketchopt/sketchopt/dataset/parquet] is
// imported, Parquet. Any of them may be compressed with gzip, zstd or bzip2.
//
// There are three ways to read, which take the same [Options]:
//
//   - [Read] gives a matrix in memory, and its targets.
//   - [Open] gives a source of rows for sketchopt.Fit, which may be larger than memory. [Under]
//     lets a worker in another process read its share of such a source, and nothing else.
//   - [Stream] visits each row once and keeps none, which is all that prediction needs.
//
// A path is a file, a pipe, "-" for standard input, a folder, s3://bucket/key, or
// s3://bucket/prefix, which is treated as a folder. In a folder, the files with a format's
// extension or with none are read, in the byte order of their names. So are its partitions, such
// as year=2021, whose names become columns. Markers, empty parts and files that are clearly not
// data are skipped. Anything else that may hold rows is an error, and so are two copies of a
// file, an unfinished job, and a Delta, Iceberg or Hudi table. docs/folders.md in the repository
// has the rules.
//
// The rows of several files are taken in turn. Their columns are matched by name, or by position
// if none has names, and they share the levels of their categories. The result's
// [linalg.Schema] records all this, so that new files can be read in the same way.
//
// Beside its features a row has a target, or with Options.SeveralTargets many, and may have a weight,
// an offset, and the labels of a fold and a cluster. Each is a field of the [linalg.RowBlock].
// If any column is categorical, the features are a [linalg.Coded], or a view of one.
//
// A file's syntax is detected from its start. Where that is ambiguous, the error names the
// option that settles it. An error names the file and the place in it, counting lines, rows and
// columns from 1. If the file or the options are at fault, it matches sketchopt.ErrInput.
// docs/formats.md in the repository has the rules and the limits.
package dataset
