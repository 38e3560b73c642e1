package dataset

import (
	"cmp"
	"io"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/format/delimited"
	"github.com/sketchopt/sketchopt/internal/spool"
	"github.com/sketchopt/sketchopt/linalg"
)

// Options say how to read files. With the zero value, the last column is the target, the others
// are features, and each value must be a finite number.
//
// A column is given by its name, in any letter case if that leaves no doubt, or by its number
// from 1. Columns with no names are x1, x2 and so on. Those of LIBSVM are named for their indices,
// and the last is "label".
type Options struct {
	// Target is by default the last column that is neither dropped nor the weights.
	Target string
	// TargetFiles hold the targets in place of a column: one file for all the rows, or one for
	// each file of features, in the same order. A folder's files are paired with them by name.
	TargetFiles []string
	// NoTarget makes every target zero, and takes no column for it.
	NoTarget bool
	// TwoClasses lets the targets be two words. The lesser, by its bytes, becomes 0 and the other 1.
	TwoClasses bool
	// Weights is a column, if the rows have any.
	Weights string

	// Columns, if there are any, are the only features. They keep the order of the first file.
	Columns []string
	// Drop are columns to leave out, which may hold anything.
	Drop []string
	// Categorical are columns that give a feature for each of their levels.
	Categorical []string
	// Reference leaves out the first level of each, as a fit with an intercept and no penalty needs.
	Reference bool
	// Schema takes the place of the four above, to read files as others were read. Its Target is
	// the default one, and any column that it does not name is left out.
	Schema *linalg.Schema
	// DropIncomplete leaves out the rows that lack a value, which are otherwise an error.
	DropIncomplete bool
	// Keep are columns that [Stream] passes on as text. A table's unnamed index is "index".
	Keep []string

	// Header says whether a text table's first line names its columns.
	Header Header
	// Separator is guessed if it is zero. A space stands for any run of spaces and tabs.
	Separator rune
	// Decimal is '.' or ',', and is guessed if it is zero.
	Decimal rune
	// Skip is how many lines come before a text table. If it is zero, titles are found.
	Skip int
	// Missing are the texts that stand for a missing value, as an empty field does. Nil means
	// the usual ones of text tables, such as NA. Those that are given apply to every dense format.
	Missing []string

	// Memory is the heap, in bytes, that parsed rows may take in a [Source]. The others go to
	// files in [os.TempDir]. Zero means 128 MiB.
	Memory int64
	// Lazy makes [Open] check and count the rows, and keep none until they are scanned. It suits
	// a source that only remote workers will read.
	Lazy bool
	// Threads caps those that parse. Zero means GOMAXPROCS.
	Threads int
	// Progress is told, by one goroutine at a time, how many bytes have been parsed. A file that
	// is parsed twice counts twice. With a pipe the total is zero.
	Progress func(done, total int64)
	// Storage reads the names that start with s3://.
	Storage Storage
	// Stdin is read for the path "-". Nil means [os.Stdin].
	Stdin io.Reader
}

// Header is a choice for Options.Header.
type Header int

const (
	// GuessHeader takes a line of text for names, and one of numbers for data. It fails if in doubt.
	GuessHeader Header = iota
	// HasHeader takes the first line for names.
	HasHeader
	// NoHeader takes the first line for data.
	NoHeader
)

func (o Options) syntax() delimited.Syntax {
	return delimited.Syntax{Header: delimited.Header(o.Header), Separator: o.Separator, Decimal: o.Decimal, Skip: o.Skip, Missing: o.Missing}
}

func (o Options) check() error {
	switch inFiles := len(o.TargetFiles) > 0; {
	case o.Target != "" && inFiles:
		return fault.Input("both a column and a file are named as the target; give one")
	case o.NoTarget && (o.Target != "" || inFiles):
		return fault.Input("a target is named, but NoTarget is set")
	case o.DropIncomplete && inFiles:
		return fault.Input("incomplete rows cannot be dropped while the targets are in files of their own")
	case o.Schema != nil && (len(o.Columns)+len(o.Drop)+len(o.Categorical) > 0 || o.Reference):
		return fault.Input("a Schema takes the place of Columns, Drop, Categorical and Reference; give one or the others")
	}
	return cmp.Or(checkResources(o.Memory, o.Threads), o.syntax().Check())
}

func checkResources(memory int64, threads int) error {
	if memory < 0 || threads < 0 {
		return fault.Input("Memory is %d and Threads is %d; neither may be negative", memory, threads)
	}
	return nil
}

func budgetOf(memory int64) *spool.Budget {
	const usual = 128 << 20
	return spool.NewBudget(cmp.Or(memory, usual))
}
