package dataset_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestLIBSVMAsPeopleSaveIt(t *testing.T) {
	want := mat.NewDense(3, 4, []float64{0, 0, 0, 0, 0.5, 0, -40, 1, 0, 2, 0, -1})
	for _, content := range []string{
		"0\n+1 1:.5 3:-4e1\n-1 2:2\n",
		"0\n1 0:.5 2:-40\n-1 1:2",
		"\ufeff# a, b\r\n\r\n0 \r\n1\t1:.5 \t3:-40 # 4:1\r\n -1 2:2#\r\n",
		"0\r1 1:.5 3:-40 # a\r-1 2:2\r",
		"0 qid:1\n1 qid:1 1:.5 3:-40\n-1 qid:2 2:2\n",
	} {
		for _, name := range []string{"a.libsvm", "a.txt", "a"} {
			table := accepted(t, name, content, want, true)
			names := []string{"x1", "x2", "x3", "label"}
			if strings.Contains(content, " 0:") {
				names = []string{"x0", "x1", "x2", "label"}
			}
			if !slices.Equal(table.Schema.Columns, names) {
				t.Errorf("%q: names are %q", content, table.Schema.Columns)
			}
		}
	}
	accepted(t, "a", "5 1:10 2:20\n", mat.NewDense(1, 3, []float64{10, 20, 5}), true)
	accepted(t, "a", "5 1:10\n6 0:7\n", mat.NewDense(2, 3, []float64{0, 10, 5, 7, 0, 6}), true)
	accepted(t, "a", "5 0:7\n", mat.NewDense(1, 2, []float64{7, 5}), true)
}

func TestExtensionSettlesWhatMayBeCSV(t *testing.T) {
	labels := mat.NewDense(2, 1, []float64{1, 2})
	accepted(t, "a.txt", "1\n2\n", labels, false)
	for _, name := range []string{"a.libsvm", "a.SVM", "a.svmlight"} {
		accepted(t, name, "1\n2\n", labels, true)
		accepted(t, name, "5\t1:30\n", mat.NewDense(1, 2, []float64{30, 5}), true)
	}
}

func TestTimesAreNotLIBSVM(t *testing.T) {
	for _, content := range []string{
		"1,12:30\n", "1, 12:30\n", "12:30,1\n", "1\t12:30\n2\t9:45\n", "1\t12:30\t13:45\n", "1\t12:30:15\n",
		"id\tat\n1\t12:30\n", "20240131 12:30\n", "20240131 12:30,5\n", "2024-01-31 12:30;5\n",
	} {
		refused(t, "a.txt", content, ", column ")
	}
}

func TestLongLIBSVMLine(t *testing.T) {
	const features = 300_000
	var line strings.Builder
	want := make([]float64, features+1)
	for j := range features {
		fmt.Fprintf(&line, " %d:%d", j+1, j)
		want[j] = float64(j)
	}
	table := accepted(t, "a", strings.Repeat("0"+line.String()+"\n", 2), mat.NewDense(2, features+1, slices.Repeat(want, 2)), true)
	if name := table.Schema.Columns[features-1]; name != "x300000" {
		t.Errorf("the last feature is %q", name)
	}
}

func TestBadLIBSVMNamesThePlace(t *testing.T) {
	for content, want := range map[string]string{
		"":                           "no rows",
		"# nothing\n":                "no rows",
		"1 1:1\n\n? 1:1\n":           `line 3: label: "?" is not a number`,
		"nan 1:1\n":                  `line 1: label: "nan" is not a finite`,
		"1:1 2:1\n":                  `line 1: label: "1:1" is not a number`,
		"1 2:1 1:1\n":                "line 1: index 1 comes after 2",
		"1 2:1 2:1\n":                "line 1: index 2 comes after 2",
		"1 1:1e999\n":                `line 1: index 1: "1e999" is not a finite`,
		"1 1:1:1\n":                  `line 1: index 1: "1:1" is not a number`,
		"1 1:\n":                     "line 1: index 1: the value is missing",
		"1 1:1 2\n":                  `line 1: "2" is not index:value`,
		"1 -1:1\n":                   `line 1: index "-1" is negative`,
		"1 1.5:1\n":                  `line 1: index "1.5" is not a whole number`,
		"1 qid:a 1:1\n":              `line 1: qid: "a" is not a number`,
		"1 1:1 qid:1\n":              `line 1: index "qid"`,
		"1 99999999999999999999:1\n": "is too large",
		"1\n1 9223372036854775807:1": "line 2: index ",
		"1\n1 1000000000000000:1\n?": "line 2: index ",
	} {
		refused(t, "a.libsvm", content, want)
	}
}
