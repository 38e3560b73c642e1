package wire

import (
	"encoding/json"
	"errors"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/linalg"
)

// An Order is a Request for a worker in another process, with all that it needs to know. The
// answer is a Reply or a Status. An Order with no Request ends its solve, and frees what the
// worker has kept for it.
type Order struct {
	// Job is a Job, as JSON.
	Job     []byte
	Request []byte
}

// A Job describes a worker, and the rows of one request.
type Job struct {
	// Solve is random, and keeps apart the solves that share workers. Worker tells apart
	// those of one solve, each of which keeps a factor of its own.
	Solve  string
	Worker int

	Loss, Sketch, Correction *Named
	Solver                   averaging.Solver

	// Rows and Cols are those of the whole source. Columns, unless it is empty, selects some.
	Rows, Cols int
	Columns    []int
	// Targets is as in a worker's job.
	Targets int `json:",omitempty"`
	Runs    []Run
	// Listing, unless it is empty, names a long list of Runs, which the worker is to keep for the
	// solve. A later job may then have only the name.
	Listing string `json:",omitempty"`
}

// A Named is a value of a type that both sides know by name.
type Named struct {
	Name     string
	Settings json.RawMessage
	// Second is the second stage of a hybrid sketch.
	Second *Named
}

// A Run is the rows from First on: a stored Part, or else two parcels.
type Run struct {
	First int
	Part  *linalg.Part
	// SameCommon stands for the Common of the part before.
	SameCommon bool `json:",omitempty"`
	// Digest, once a worker has asked for it, is that of the part's rows.
	Digest            *uint64
	Features, Targets Parcel
}

// A Parcel names rows that are held in memory. It is at an Address in the pool's own storage, or
// else has been sent in pieces.
type Parcel struct {
	ID      int
	Address string
}

// A Piece is part of a parcel of Size bytes. The answer is a Status, whose Count is how many
// the worker now has. It ignores a piece that does not start there.
type Piece struct {
	Solve            []byte
	ID, Size, Offset int
	Data             []byte
}

// A Status is any answer but a Reply.
type Status struct {
	Code  Code
	Count int
	Text  []byte
}

// A Code is the meaning of a Status.
type Code int

const (
	// Done answers a Piece, or the end of a solve.
	Done Code = iota
	// Missing asks for the parcel whose ID is Count.
	Missing
	// Unverified asks for the Digest of the run whose index is Count.
	Unverified
	// Unable means that another worker might do what this one cannot.
	Unable
	// Failed is an error of no kind that a solver tells apart.
	Failed
	// BadInput is fault.ErrInput.
	BadInput
	// Unresolved is hessian.ErrUnresolved.
	Unresolved
	// Unlisted asks for the Runs of a Listing.
	Unlisted
)

// Err returns the error that a status stands for, which matches kind unless that is nil.
func (s *Status) Err(kind error) error { return statusError{errors.New(string(s.Text)), kind} }

type statusError struct {
	error
	kind error
}

func (e statusError) Unwrap() error { return e.kind }

// RowsOf returns the First and End of an encoded Request.
func RowsOf(request []byte) (first, end int) {
	const before = 3 * 8 // the version, the kind and the Op
	d := decoder{rest: request[before:]}
	return int(d.word()), int(d.word())
}

func (*Order) kind() Kind  { return KindOrder }
func (*Piece) kind() Kind  { return KindPiece }
func (*Status) kind() Kind { return KindStatus }

func (o *Order) fields() []any  { return []any{&o.Job, &o.Request} }
func (p *Piece) fields() []any  { return []any{&p.Solve, &p.ID, &p.Size, &p.Offset, &p.Data} }
func (s *Status) fields() []any { return []any{(*int)(&s.Code), &s.Count, &s.Text} }
