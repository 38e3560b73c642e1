package dataset

import (
	"cmp"
	"io"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
	"github.com/sketchopt/sketchopt/linalg"
)

// Options say how to read files. With the zero value, the last column is the target, and the others
// are features. Each of those must hold finite numbers, or else plain words, which are its levels.
//
// A column is given by its name, in any letter case if that leaves no doubt, or by its number
// from 1. Columns with no names are x1, x2 and so on. Those of LIBSVM are named for their indices,
// and the last is "label".
type Options struct {
	// Target is by default the last column that is not dropped, and that no option below gives another use.
	Target string
	// SeveralTargets lets Target list columns, with commas between them, unless a column has that whole
	// name. It also lets TargetFiles have several columns. Blocks then have AllTargets, in that order.
	SeveralTargets bool
	// TargetFiles hold the targets in place of a column: one file for all the rows, or one for
	// each file of features, in the same order. A folder's files are paired with them by name.
	TargetFiles []string
	// NoTarget makes every target zero, and takes no column for it.
	NoTarget bool
	// NoLabels leaves out those of LIBSVM files, unless Columns lists them. It needs NoTarget, which otherwise makes them a feature.
	NoLabels bool
	// TwoClasses says that the targets are two labels, and lets them be words. The lesser word, by
	// its bytes, becomes 0 and the other 1. Unless Positive is given, they may also be shares: any
	// numbers from 0 to 1, which are left as they are.
	TwoClasses bool
	// Positive, unless it is empty, is the one of those two words or numbers that becomes 1.
	Positive string
	// Classes says that the targets are the labels of 2 to 1000 classes. Words become 0, 1, 2 and so on,
	// in the order of their bytes, and are the Schema's Labels. Numbers are left as they are.
	Classes bool
	// TargetRange is where targets that are left as numbers must lie, whatever their rows' weights.
	TargetRange Range
	// Weights is a column, if the rows have any.
	Weights string
	// Fold is a column that labels each row's fold, for the Folds of blocks. It holds numbers, or else
	// words, which are numbered from 0 in the order of their bytes, in all the files together.
	Fold string
	// Offset and Exposure are columns, and not features. The Offsets of blocks are the offset plus the
	// logarithm of the exposure, which must be positive and may also be the weights. Beside a Schema,
	// each takes the place of the column that the Schema names.
	Offset, Exposure string
	// Cluster is a column that labels each row's cluster, for the Clusters of blocks. It is read as Fold
	// is, and may be the same column, but can have any number of words. It is a feature too only if
	// Columns, Categorical, Literal or the Schema names it. If it is categorical, its levels are the clusters.
	Cluster string

	// Columns, if there are any, and Categorical are the only features. They keep the order of the first file.
	Columns []string
	// Drop are columns to leave out, which may hold anything.
	Drop []string
	// Categorical are columns that give a feature for each of their levels, whatever they hold.
	Categorical []string
	// Literal are categorical too, and in them the usual texts for a missing value, such as NA, are levels.
	Literal []string
	// Reference leaves out the first level of each categorical column, as a fit with no penalty needs.
	Reference bool
	// NoIntercept spares the first such column from Reference, since its levels then stand in for one.
	NoIntercept bool
	// Schema takes the place of the six above, to read files as others were read. Its targets are
	// the default ones, its Missing are added to, and any column that it does not name is left out.
	Schema *linalg.Schema
	// ByPlace says that a file with no names has the columns of those that have names, or else
	// starts with those of the Schema, in the same order.
	ByPlace bool
	// FirstIndex is how LIBSVM files count. By default they count as the Schema's did, or else from 0
	// if one of them has that index.
	FirstIndex linalg.IndexBase
	// DropIncomplete leaves out the rows that lack a value, which are otherwise an error.
	DropIncomplete bool
	// DropUnknown has [Stream] mark the rows with a level that the Schema lacks, which are otherwise an error.
	DropUnknown bool
	// Keep are columns that [Stream] passes on as text. A table's unnamed index is "index".
	Keep []string
	// Observe has [Stream] give the Schema's targets as a Batch's Observed, from the files that have them.
	// It needs NoTarget. Nothing that they hold is an error, or has any effect on the features.
	Observe bool

	// Header says whether a text table's first line names its columns.
	Header Header
	// Separator is guessed if it is zero. A space stands for any run of spaces and tabs.
	Separator rune
	// Decimal is '.' or ',', and is guessed if it is zero.
	Decimal rune
	// Skip is how many lines come before a text table. If it is zero, titles are found.
	Skip int
	// Missing are texts that stand for a missing value in any dense format, as an empty field does.
	// They add to the usual ones of text tables, such as NA, unless one of them is empty, or the
	// list is empty and not nil.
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

func (o Options) hasClasses() bool { return o.TwoClasses || o.Classes }

func (o Options) syntax() delimited.Syntax {
	return delimited.Syntax{Header: delimited.Header(o.Header), Separator: o.Separator, Decimal: o.Decimal, Skip: o.Skip, Missing: o.missing()}
}

// missing has the schema's texts too, and an empty one if the usual ones are off.
func (o Options) missing() []string {
	texts := slices.Clone(o.Missing)
	if texts != nil && len(texts) == 0 {
		texts = []string{""}
	}
	if o.Schema != nil {
		texts = append(texts, o.Schema.Missing...)
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

func (o Options) check() error {
	switch inFiles := len(o.TargetFiles) > 0; {
	case o.Target != "" && inFiles:
		return fault.Input("both a column and a file are named as the target; give one")
	case o.NoTarget && (o.Target != "" || inFiles):
		return fault.Input("a target is named, but NoTarget is set")
	case o.DropIncomplete && inFiles:
		return fault.Input("incomplete rows cannot be dropped while the targets are in files of their own")
	case o.Schema != nil && (len(o.Columns)+len(o.Drop)+len(o.Categorical)+len(o.Literal) > 0 || o.Reference || o.NoIntercept || o.Positive != ""):
		return fault.Input("a Schema takes the place of Columns, Drop, Categorical, Literal, Reference, NoIntercept and Positive; give one or the others")
	case o.NoLabels && !o.NoTarget:
		return fault.Input("NoLabels needs NoTarget")
	case o.Observe && (o.Schema == nil || !o.NoTarget):
		return fault.Input("Observe needs a Schema, and NoTarget")
	case o.Classes && (o.TwoClasses || o.Positive != ""):
		return fault.Input("Classes takes the place of TwoClasses and Positive; give one or the others")
	case o.Positive != "" && (!o.TwoClasses || o.NoTarget):
		return fault.Input("a positive class applies only to a target with TwoClasses")
	case !o.TargetRange.isValid():
		return fault.Input("the targets' range is %d, which is none of the constants", o.TargetRange)
	case o.FirstIndex < 0 || o.FirstIndex > linalg.FromOne:
		return fault.Input("the choice of first index is %d, which is none of the constants", o.FirstIndex)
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
