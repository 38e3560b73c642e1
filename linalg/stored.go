package linalg

import "context"

// StoredRows is a RowSource whose rows a worker in another process reads for itself, with
// an [Opener]. The rows of any other source are sent to the workers.
type StoredRows interface {
	RowSource
	// Parts returns the runs of rows that make up the source, in order. If there are none, the
	// rows are sent after all.
	Parts() []Part
}

// A Part is a run of stored rows, such as one file.
type Part struct {
	// Name is for people, and appears in errors.
	Name string
	Rows int
	// Nonzeros counts those of sparse features, and is zero for dense ones.
	Nonzeros int
	// Cached says that, if the rows fit in memory, only the first pass reads storage.
	Cached bool
	// Float32 says that the features are dense float32, which halves the cost of a pass.
	Float32 bool
	// Levels is nil unless the features are [Coded], and is then as for NewCoded.
	Levels map[int]int `json:",omitempty"`
	// Recipe and Common are all that an Opener needs to find the rows. Common is what many parts
	// share, such as the levels of a category, and is sent once. If it differs, so must Recipe.
	Recipe []byte
	Common []byte `json:",omitempty"`
	// Stamp changes whenever the rows do. A worker that finds another stamp has a copy, and
	// uses it only if its rows prove to be the same.
	Stamp string
}

// An Opener gives a worker the stored rows that it is allowed to read.
type Opener interface {
	// Open returns the rows of a part, as a source whose one Part has the stamp that it found.
	// The part comes from the network, and is not to be trusted. Open is called for every
	// solve, so it leaves the reading to Scan. A source that is an io.Closer will be closed.
	//
	// An error that matches fs.ErrNotExist or fs.ErrPermission leaves the rows to other workers.
	// One that matches sketchopt.ErrInput ends the solve, and so does any other on its third try.
	Open(ctx context.Context, part Part) (StoredRows, error)
}
