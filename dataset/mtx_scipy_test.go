package dataset_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
)

func TestMatrixMarketAsSciPyWritesIt(t *testing.T) {
	symmetric := mat.NewDense(2, 2, []float64{1, 2, 2, 3})
	for content, want := range map[string]*mat.Dense{
		"array unsigned-integer symmetric\n%\n2 2\n1\n2\n3\n":                    symmetric,
		"coordinate unsigned-integer symmetric\n%\n2 2 3\n1 1 1\n2 1 2\n2 2 3\n": symmetric,
		"array unsigned-integer general\n%\n1 1\n18446744073709551615\n":         mat.NewDense(1, 1, []float64{1 << 64}),
		"array real hermitian\n%a\n%b\n2 2\n1.00e+00\n2E0\n3\n":                  symmetric,
		"coordinate pattern skew-symmetric\n%\n2 2 1\n2 1\n":                     mat.NewDense(2, 2, []float64{0, -1, 1, 0}),
	} {
		accepted(t, "a.mtx", banner+content, want, strings.HasPrefix(content, "coordinate"))
	}
}

func TestNaNInMatrixMarketIsMissing(t *testing.T) {
	for _, content := range []string{
		"array real general\n%\n3 2\n1\nNaN\n3\n4\n5\n6\n",
		"coordinate real general\n%\n3 2 6\n1 1 1\n2 1 nan\n3 1 3\n1 2 4\n2 2 5\n3 2 6\n",
	} {
		refused(t, "a.mtx", banner+content, "line 5")
		table, err := read(t, "a.mtx", banner+content, dataset.Options{NoTarget: true, DropIncomplete: true})
		if err != nil {
			t.Fatal(err)
		}
		holds(t, content, table, mat.NewDense(2, 2, []float64{1, 4, 3, 6}), strings.HasPrefix(content, "coordinate"))
	}
}

func TestLargeIDsInMatrixMarketStayApart(t *testing.T) {
	for field, ids := range map[string][]string{
		"integer":          {"-9007199254740992", "-9007199254740993"},
		"unsigned-integer": {"18446744073709551614", "18446744073709551615"},
	} {
		content := banner + "array " + field + " general\n2 2\n" + strings.Join(ids, "\n") + "\n10\n30\n"
		table, err := read(t, "a.mtx", content, dataset.Options{Categorical: []string{"1"}})
		if err != nil {
			t.Fatal(err)
		}
		if got := slices.Sorted(slices.Values(table.Schema.Levels[table.Schema.Columns[0]])); !slices.Equal(got, ids) {
			t.Errorf("the levels are %q, want %q", got, ids)
		}
	}
}
