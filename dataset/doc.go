// Package dataset reads the rows of a problem from files: text tables such as CSV, NumPy .npy,
// LIBSVM, Matrix Market and, if package [github.com/sketchopt/sketchopt/dataset/parquet] is
// imported, Parquet. Any of them may be compressed with gzip, zstd or bzip2.
//
// There are three ways to read, which take the same [Options]:
//
//   - [Read] gives a matrix in memory, and its targets.
//   - [Open] gives a source of rows for sketchopt.Fit, which may be larger than memory. [Under]
//     lets a worker in another process read its share of such a source, and nothing else.
//   - [Stream] passes the rows by once, as predictions need.
//
// A path is a file, a pipe, "-" for standard input, a folder, s3://bucket/key, or
// s3://bucket/prefix, which is taken for a folder. A folder gives the files that have the
// extension of a format, or none, in the order of their names' bytes. Subfolders, other files, a
// README and a LICENSE are left out with a warning; names that start with a dot or an underscore
// are left out with none. No file may be named twice.
//
// The rows of several files are taken in turn. Their columns are matched by name, or by place
// if they have none, and they share the levels of their categories. The result's
// [linalg.Schema] records all this, so that new files can be read in the same way.
//
// A file's syntax is worked out from its start. Where that is ambiguous, the error names the
// option that settles it. An error names the file and the place in it, counting lines, rows and
// columns from 1. If the file or the options are at fault, it matches sketchopt.ErrInput.
// docs/formats.md in the repository has the rules and the limits.
package dataset
