package dataset

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Table is a matrix with a name for each column.
type Table struct {
	// Data is a *linalg.CSR from a LIBSVM or a Matrix Market coordinate file, and a
	// *mat.Dense from any other.
	Data mat.Matrix
	// Names are from the file's header, or else x1, x2 and so on.
	Names []string
	// Warnings are for people to read, such as that a column was left out.
	Warnings []string

	// named says that the names are the file's own.
	named bool
	// libsvm says that the last column is labels, and fromZero that index 0 occurs.
	libsvm, fromZero bool
}

// valuesPerName is the memory that a default name takes, in float64 values.
const valuesPerName = 4

func defaultNames(cols int) []string {
	names := make([]string, cols)
	// Sparse files have millions of columns, so the names share one allocation.
	var all strings.Builder
	all.Grow(cols * len("x"+strconv.Itoa(cols)))
	name := append(make([]byte, 0, 32), 'x')
	for j := range names {
		start := all.Len()
		all.Write(strconv.AppendInt(name, int64(j+1), 10))
		names[j] = all.String()[start:]
	}
	return names
}

// Index returns the index of a column, given its name or its number from 1. A name is
// tried as it is and then in any letter case, before it is read as a number.
func (t *Table) Index(column string) (int, error) {
	for _, matches := range []func(string) bool{
		func(name string) bool { return name == column },
		func(name string) bool { return strings.EqualFold(name, column) },
	} {
		j := slices.IndexFunc(t.Names, matches)
		if j < 0 {
			continue
		}
		if more := slices.IndexFunc(t.Names[j+1:], matches); more >= 0 {
			return 0, fault.Input("columns %d and %d are both named %q: give a number", j+1, j+2+more, column)
		}
		return j, nil
	}
	if number, err := strconv.Atoi(column); err == nil && number >= 1 && number <= len(t.Names) {
		return number - 1, nil
	}
	return 0, fault.Input("no column %q: the columns are numbered 1 to %d, and named %s", column, len(t.Names), listed(t.Names))
}

// listed returns the first few names, for a message.
func listed(names []string) string {
	const shown = 20
	list := strings.Join(names[:min(shown, len(names))], ", ")
	if len(names) > shown {
		list += ", …"
	}
	return list
}

// Take removes column j from the table and returns its values. It works in place, which
// spoils the matrix that Data held before. A sparse matrix stays sparse, but taking the
// only column leaves Data an empty *mat.Dense.
func (t *Table) Take(j int) []float64 {
	t.Names = slices.Delete(t.Names, j, j+1)
	return t.takeValues(j)
}

func (t *Table) takeValues(j int) []float64 {
	values := mat.Col(nil, j, t.Data)
	if _, cols := t.Data.Dims(); cols == 1 {
		t.Data = &mat.Dense{}
		return values
	}
	switch data := t.Data.(type) {
	case *linalg.CSR:
		t.Data = dropSparseColumn(data, j)
	case *mat.Dense:
		t.Data = dropDenseColumn(data, j)
	default:
		t.Data = dropDenseColumn(mat.DenseCopyOf(data), j)
	}
	return values
}

func dropDenseColumn(a *mat.Dense, j int) mat.Matrix {
	rows, cols := a.Dims()
	for i := range rows {
		row := a.RawRowView(i)
		copy(row[j:], row[j+1:])
	}
	return a.Slice(0, rows, 0, cols-1)
}

func dropSparseColumn(a *linalg.CSR, j int) mat.Matrix {
	rows, cols := a.Dims()
	starts, columns, values := a.RawCSR()
	// What is written never overtakes what is read.
	kept := csrBuilder{starts: starts[:1], columns: columns[:0], values: values[:0]}
	e := 0
	for i := range rows {
		for ; e < starts[i+1]; e++ {
			if column := columns[e]; column < j {
				kept.add(column, values[e])
			} else if column > j {
				kept.add(column-1, values[e])
			}
		}
		kept.endRow()
	}
	return kept.matrix(cols - 1)
}
