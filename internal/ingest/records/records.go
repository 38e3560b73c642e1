// Package records is the contract between package dataset and the readers of each format.
//
// A reader knows its file's syntax, and nothing of targets, features or other files.
package records

import (
	"context"
	"errors"
	"io"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
)

// A Table is a file whose head has been read. Its errors do not name the file, and match
// fault.ErrInput if the file is at fault.
type Table interface {
	Head() Head
	// Read passes the rows to visit, in order and one batch at a time, and stops at the first
	// error. Its memory does not grow with the rows, where the format allows.
	Read(ctx context.Context, r Request, visit func(*Batch) error) error
	// Place says where a value is, for people: a Word's At, and the index of its column.
	Place(at int64, column int) string
}

// OpenParquet is nil unless the program imports dataset/parquet.
var OpenParquet func(r io.ReaderAt, size int64) (Table, error)

// A Head is what is known of a table before its rows.
type Head struct {
	Form Form
	// Cols leaves out what is not data, such as an index. It is zero for LIBSVM.
	Cols int
	// Names is nil if the file has none.
	Names []string
	// HasIndex says that the column numbered Cols has the names of the rows, to be read as Text.
	HasIndex bool
	// RowNames are columns that the file marks as its index. Each is left out unless it is asked for.
	RowNames []int
	// FromPath counts the last columns, which come from the names of folders. None is the default target.
	FromPath int
	// IsNumbered says that the other columns have no names of their own.
	IsNumbered bool
	// Wordy are the columns that their types, or the first rows, do not show to be numbers.
	Wordy []int
	// Unreadable are the columns of types that cannot be read at all.
	Unreadable []int
	// Units are those that the file records for its columns, by their names, as Parquet does for durations.
	Units map[string]string
	// End is the Offset of the last batch's Mark. If it is zero, a Read must start at the top.
	End int64
	// IsHeld says that the table has all its bytes in memory. It can be read any number of times,
	// and gives at most one batch, which outlasts the visit.
	IsHeld bool
	// Warnings are sentences for people.
	Warnings []string
}

// A Form is how a table holds its rows.
type Form int

const (
	// Dense rows have the columns that were asked for.
	Dense Form = iota
	// Sparse rows have all their entries.
	Sparse
	// LIBSVM rows are sparse, with the label in column 0 and index k in column k+1.
	LIBSVM
)

// A Request says what to read.
type Request struct {
	// Columns are those of a dense table that are wanted. The others may hold anything. A column
	// may be asked for twice, as two kinds.
	Columns []Column
	// Lenient are the columns of a sparse table that are read as a Column with Lenient is.
	Lenient []int
	// AllowMissing gives NaN for a missing value, which is otherwise an error.
	AllowMissing bool
	// Missing are more texts that stand for a missing value, in a dense table that is not text.
	Missing []string
	// AllowWords has a text table add each word among numbers to its column's Words, with the value 0.
	AllowWords bool
	// AllowTotals takes a last row that is labelled as totals for any other.
	AllowTotals bool
	// KeepBlank takes a row whose fields are all empty for one of missing values.
	KeepBlank bool
	// From is zero, or the Next of a batch from the same file.
	From Mark
	// Threads is at least 1.
	Threads int
}

// A Column is an index among a Head's columns, and the way to read it.
type Column struct {
	Index int
	Kind  Kind
	// IfText, unless it is empty, takes the place of SayCategorical in the error for a word.
	IfText Remedy
	// Literal takes the usual texts for a missing value, such as NA, as words.
	Literal bool
	// Lenient makes no value an error or a Gap: one that is missing is NaN, and a bad Number is infinite.
	// Such a column has no effect on how the others are read.
	Lenient bool
}

// A Kind is a way to read a column.
type Kind int

const (
	// Number takes only finite numbers.
	Number Kind = iota
	// Category takes words, which are not empty. A number is spelt as Go would parse it.
	Category
	// Text takes anything as it stands, so that nothing is missing.
	Text
)

// A Mark is a place between rows.
type Mark struct {
	// Offset rises with the rows, in a unit of the reader's choice.
	Offset int64
	// Line is the number of lines before it, in text.
	Line int64 `json:",omitempty"`
}

// A Batch is about a megabyte of rows. The visit may change it, and may keep only its strings.
type Batch struct {
	Rows int
	// Blank counts the rows that were left out because all their fields are empty.
	Blank int
	// Values are row after row. In a dense batch a row has one for each column of the request.
	// That of a Category or a Text is an index into the column's Words.
	Values []float64
	// Words has, for each column of the request, those that occur in this batch. They may repeat.
	Words [][]Word
	// Starts and Columns make a sparse batch's Values a CSR matrix.
	Starts, Columns []int
	// Lines has the number of each row's line, if the table is text.
	Lines []int64
	// Gaps has the texts that stood for missing values, in the order of their rows. A null has none.
	Gaps []Gap
	// Next is where the following batch starts.
	Next Mark
}

// A Gap is a missing value, in a row that counts from 0.
type Gap struct {
	Row  int
	Text string
}

// A Word is valid UTF-8.
type Word struct {
	Text string
	// At is the line or row, from 1, where the batch first has it.
	At int64
}

// ErrNoRows is for a file with no data.
var ErrNoRows = fault.Input("has no rows of data")

// IfEnded returns short if a read failed at the end of the file, and otherwise its error.
func IfEnded(err, short error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return short
	}
	return err
}

// ValuesPerColumn is the memory, in float64 values, that a column takes in the leanest fit: its
// name, and its place in the solver's vectors and in the output. A sparse file can claim any
// width, so readers refuse one that could not be fitted.
const ValuesPerColumn = 64

// CheckColumns returns an error unless there is room to fit that many.
func CheckColumns(cols int) error {
	return memory.Check("that many columns", ValuesPerColumn*float64(cols))
}
