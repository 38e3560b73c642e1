package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// A Table is a matrix with a name for each column.
type Table struct {
	Data *mat.Dense
	// Names are from the file's header, or else x1, x2 and so on.
	Names []string
	// Warnings are for people to read, such as that a column was left out.
	Warnings []string
}

func defaultNames(cols int) []string {
	names := make([]string, cols)
	for j := range names {
		names[j] = fmt.Sprint("x", j+1)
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
	const shown = 20
	list := strings.Join(t.Names[:min(shown, len(t.Names))], ", ")
	if len(t.Names) > shown {
		list += ", …"
	}
	return 0, fault.Input("no column %q: the columns are numbered 1 to %d, and named %s", column, len(t.Names), list)
}

// Take removes column j from the table, in place, and returns its values. Taking the
// only column leaves Data empty.
func (t *Table) Take(j int) []float64 {
	rows, cols := t.Data.Dims()
	values := mat.Col(nil, j, t.Data)
	t.Names = slices.Delete(t.Names, j, j+1)
	if cols == 1 {
		t.Data = &mat.Dense{}
		return values
	}
	for i := range rows {
		row := t.Data.RawRowView(i)
		copy(row[j:], row[j+1:])
	}
	t.Data = t.Data.Slice(0, rows, 0, cols-1).(*mat.Dense)
	return values
}
