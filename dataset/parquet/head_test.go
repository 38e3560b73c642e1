package parquet

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
)

func TestStringsAreWordy(t *testing.T) {
	head := mustOpen(t, fixture(t, "types")).Head()
	var got []string
	for _, j := range head.Wordy {
		got = append(got, head.Names[j])
	}
	if want := []string{"digits", "levels", "uuid", "words", "nan", "hex", "binary"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNamedIndexIsNotData(t *testing.T) {
	for _, c := range []struct {
		columns  []string
		features *mat.Dense
	}{
		{nil, mat.NewDense(3, 1, []float64{1, 2, 4})},
		{[]string{"x", "day"}, mat.NewDense(3, 2, []float64{1, 3, 2, 1, 4, 2})},
	} {
		table, err := dataset.Read(t.Context(), "testdata/named_index.parquet", dataset.Options{Columns: c.columns})
		if err != nil {
			t.Fatal(err)
		}
		if !mat.Equal(table.Features, c.features) || !slices.Equal(table.Targets, []float64{3, 5, 9}) {
			t.Errorf("with columns %v: %v and %v", c.columns, mat.Formatted(table.Features), table.Targets)
		}
	}
}
