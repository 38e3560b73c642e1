// Package parquet lets package dataset read Parquet files. It exports nothing, and is imported
// for that effect, so that other programs need not build its codecs:
//
//	import _ "github.com/sketchopt/sketchopt/dataset/parquet"
//
// # Values
//
// A column is read as numbers, or as the words of a category:
//
//	Type                     Number                    Word
//	integer, signed or not   the nearest float64       every digit
//	float of 16 to 64 bits   its value                 1.5
//	decimal                  the nearest float64       1.50
//	boolean                  0 or 1                    False or True
//	timestamp, INT96         seconds since 1970 UTC    2024-02-29T13:00:00.5, with Z if it has a zone
//	date                     seconds since 1970 UTC    2024-02-29
//	time                     seconds since midnight    13:00:00.5
//	string, binary           the number that it spells itself, which must be UTF-8
//	UUID                     an error                  its 36 characters
//
// A timestamp with no zone is taken to be in UTC. Parquet has no durations: pyarrow stores one
// as an integer in the column's own unit, and that is what is read. pyarrow also records the unit,
// so files are refused if their units differ from each other or from a model's.
//
// A null, a NaN and an empty string are missing values. An infinity is an error, and so is a
// string that should be a finite number and is not. A list, a map, a struct or any other type
// is an error only if its column is used. The index that pandas saves is left out, with a
// warning. One that has a name is read if it is asked for, and is never the default target.
//
// # Limits
//
// Pages may be of version 1 or 2, in any current encoding, and uncompressed or in Snappy, gzip,
// Brotli, zstd or raw LZ4. Their checksums are verified where they have them. Encrypted files,
// LZO and Hadoop's LZ4 are refused.
//
// This package reads pages itself, because parquet-go's reader allocates whatever a damaged
// header claims. Reading holds the footer, and a page and a dictionary of each column in use:
// about 2 MB a column at most as pyarrow writes them, whatever the number of rows. A file is
// refused as a decompression bomb if the pages read, or one column of float64, would take more
// than 64 MB plus 1000 times its size. So is one whose footer or pages the machine's memory could
// not hold.
package parquet
