package dataset_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/mattest"
)

func TestCSVAsPeopleSaveIt(t *testing.T) {
	for _, c := range []struct {
		content, names string
		header         dataset.Header
		warnings       int
	}{
		{content: "a,b\n1,2\n.5,-4e1\n", names: "a|b"},
		{content: "1,2\r\n.5,-40", names: "x1|x2"},
		{content: "\"a, in m\";\"b\"\n1;2\n0.5;-40\n", names: "a, in m|b"},
		{content: "a;z,b\n1,2\n0.5,-40\n", names: "a;z|b"},
		{content: "a\tb\n1\t2\n0.5\t-40\n", names: "a|b"},
		{content: "\ufeff\n a , b\n\n1, \"2\"\n,\n0.5 ,-40\n\n", names: "a|b", warnings: 1},
		{content: "\xff\xfe" + strings.Join(strings.Split("a,b\n1,2\n.5,-40\n", ""), "\x00") + "\x00", names: "a|b"},
		{content: ",a,b\nfirst,1,2\nsecond,0.5,-40\n", names: "a|b", warnings: 1},
		{content: "a,2020\n1,2\n0.5,-40\n", names: "a|2020", header: dataset.HasHeader},
	} {
		table, err := read(t, "a.csv", c.content, dataset.Options{Header: c.header})
		if err != nil || strings.Join(table.Names, "|") != c.names || len(table.Warnings) != c.warnings {
			t.Errorf("%q: got %+v: %v", c.content, table, err)
			continue
		}
		mattest.Near(t, c.content, table.Data, mat.NewDense(2, 2, []float64{1, 2, 0.5, -40}), 0)
	}
}

func TestCountingHeaderGetsAWarning(t *testing.T) {
	for header, want := range map[dataset.Header]int{dataset.GuessHeader: 1, dataset.NoHeader: 0} {
		table, err := read(t, "a.csv", "0,1\n5,6\n", dataset.Options{Header: header})
		if err != nil || table.Data.(*mat.Dense).RawMatrix().Rows != 2 || len(table.Warnings) != want {
			t.Errorf("got %+v: %v", table, err)
		}
	}
}

func TestBadCSVNamesThePlace(t *testing.T) {
	for content, want := range map[string]string{
		"":                       "no rows",
		"a,b\n":                  "no rows",
		"a,b\n1,2\n\n3,NaN\n":    `line 4, column 2 (b): "NaN" is not a finite number`,
		"a,b\n-inf,2\n":          `line 2, column 1 (a): "-inf" is not a finite`,
		"a,b\n1e999,2\n":         `"1e999" is not a finite`,
		"a,b\n1,two\n":           `line 2, column 2 (b): "two" is not a number`,
		"a,b\n1_0,2\n":           `"1_0" is not a number`,
		"a\tb\tc\n1\t\t3\n":      "line 2, column 2 (b): the value is missing",
		"1,,3\n4,5,6\n":          "line 1, column 2 (x2): the value is missing",
		"a,b\n1,2\n3\n":          "line 3 has 1 fields, but the first has 2",
		"a;b\n1,5;2\n":           "use a decimal point",
		"1,5;2,5\n3;4\n":         "use a decimal point",
		"1,5E-3;2,5\n3;4\n":      "use a decimal point",
		"a,b\r1,2\r":             "CR alone",
		"a,b\n1,\"2\n":           "line 2",
		"1,NA,3\n4,5,6\n":        `"NA" in column 2: cannot tell whether it names the columns`,
		"PK\x03\x04\x14\x00\x06": "neither text nor .npy",
	} {
		refused(t, "a.csv", content, want)
	}
}
