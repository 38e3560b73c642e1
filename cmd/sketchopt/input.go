package main

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
	"github.com/sketchopt/sketchopt/linalg"
)

// An input is the rows of some files, and is to be closed.
type input struct {
	source *dataset.Source
	rows   linalg.RowSource
	// stored is nil unless workers can read the rows for themselves.
	stored *dataset.Source
	// distant says that they will, so that a pass here could cost as much as the solve.
	distant bool

	dataset.Summary
	features []string
}

func (in *input) close() { _ = in.source.Close() } // it was only read

func (in *input) hasSeveralTargets() bool { return len(in.Schema.Targets) > 1 }

// A spread is how a solve divides the rows among its workers.
type spread struct{ sharded, remote bool }

// open shows how much has been read. It keeps no rows if remote workers are to have their own.
func (f *inputFlags) open(paths []string, spread spread) (*input, error) {
	opts, err := f.options()
	if err != nil {
		return nil, err
	}
	task := startTask(f.cmd, "reading", progress.Bytes)
	defer task.Stop()
	opts.Lazy, opts.Progress = spread.sharded && spread.remote, task.Set
	source, err := dataset.Open(f.cmd.Context(), paths, opts)
	if err != nil {
		return nil, err
	}

	in := &input{source: source, rows: source, Summary: source.Summary()}
	in.features, in.Warnings = in.Schema.Features(), slices.Concat(in.Warnings, incompleteWarning(in.Summary, "left out"))
	// Parsed rows are solved as a matrix, unless workers can divide their files or find them in S3.
	block, isParsed := source.Block()
	needsFiles := (spread.sharded || spread.remote) && len(source.Parts()) > 1 || spread.remote && slices.ContainsFunc(source.Files(), isInS3)
	if isParsed && !needsFiles && fits(block.Features) {
		in.rows = block
	} else if len(source.Files()) > 0 {
		in.stored, in.distant = source, spread.remote
	}
	return in, nil
}

func isInS3(path string) bool { return strings.HasPrefix(path, "s3://") }

// fits reports whether the machine has room for a matrix, and to work on it.
func fits(a mat.Matrix) bool {
	rows, cols := a.Dims()
	values := float64(rows) * float64(cols)
	switch a := a.(type) {
	case *linalg.CSR:
		_, columns, _ := a.RawCSR()
		values = 2 * float64(len(columns))
	case *linalg.Coded:
		stored, _ := a.RawCodes()
		values = float64(rows) * float64(stored.RawMatrix().Cols)
	}
	return memory.Holds(2 * values)
}

// readColumn reads a file that holds what, which is one column of that many rows.
func (f *inputFlags) readColumn(path string, want int, what string, main *input) ([]float64, error) {
	table, err := f.readNumbers(path, what, main)
	if err != nil {
		return nil, err
	}
	if rows, cols := table.Dims(); rows != want || cols != 1 {
		return nil, fault.Input("%s: is %d × %d, but %s must be %d × 1", path, rows, cols, what, want)
	}
	return mat.Col(nil, 0, table.Features), nil
}

// readNumbers reads a file that holds what. Its warnings join those of the main input.
func (f *inputFlags) readNumbers(path, what string, main *input) (*dataset.Table, error) {
	opts, err := f.options()
	if err != nil {
		return nil, err
	}
	table, err := dataset.Read(f.cmd.Context(), path, dataset.Options{
		NoTarget: true, Header: opts.Header, Decimal: opts.Decimal, Threads: opts.Threads, Storage: opts.Storage, Stdin: opts.Stdin,
	})
	if err != nil {
		return nil, err
	}
	if len(table.Schema.Levels) > 0 {
		return nil, fault.Input("%s: holds words, but %s must be numbers", path, what)
	}
	for _, warning := range table.Warnings {
		main.Warnings = append(main.Warnings, path+": "+warning)
	}
	return table, nil
}
