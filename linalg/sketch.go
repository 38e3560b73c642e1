package linalg

// SketchParams says which sketch S to draw, and which of its columns meet the
// matrix at hand. Later releases may add fields.
type SketchParams struct {
	// Rows is the number of rows of S.
	Rows int
	// Seed picks S. Zero is a seed like any other.
	Seed uint64
	// The matrix is the rows from Offset on of a whole with Total rows. The
	// sketches of all its blocks add up to the sketch of the whole. A Total of
	// zero means that the matrix is the whole.
	Offset, Total int
	// Threads caps the goroutines of the call. Zero means GOMAXPROCS.
	Threads int
}
