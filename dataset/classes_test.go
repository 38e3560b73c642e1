package dataset_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestClasses(t *testing.T) {
	files, want := folderOf(t, "1.csv", "a,y\n1,dog\n2,cat\n", "2.csv", "y,a\nYak,3\ndog,4\n"), rows(1, 1, 2, 2, 1, 3, 0, 4, 2)
	schema := givesEveryWay(t, options{Classes: true}, want, files)
	if !slices.Equal(schema.Labels, words("Yak cat dog")) {
		t.Errorf("got %+v", schema)
	}
	givesEveryWay(t, options{Schema: &schema}, want, files)
	opts := options{Classes: true, TargetFiles: []string{write(t, "y.csv", "y\ndog\ncat\nYak\ndog\n")}, Header: dataset.HasHeader}
	givesEveryWay(t, opts, want, write(t, "a.csv", "a\n1\n2\n3\n4\n"))

	a := mat.NewDense(4, 2, []float64{1, 10, 2, -1, 3, 0, 4, 10})
	for name, content := range withLIBSVM(a) {
		if schema := givesEveryWay(t, options{Classes: true}, split(a, 2, 0), write(t, name, string(content))); schema.Labels != nil {
			t.Errorf("%s: got %+v", name, schema)
		}
	}
}

func TestManyLabelsAreObserved(t *testing.T) {
	for labels, column := range map[string]string{"ant bee cat": "cat ant NA fox bee", "-1 2.5 10": "10.0 -1 NA 3 2.5"} {
		opts := options{Schema: &linalg.Schema{Columns: words("a"), Target: "y", Labels: words(labels)}, NoTarget: true, Observe: true}
		var got []float64
		_, err := dataset.Stream(t.Context(), []string{write(t, "a.csv", "a,y\n1,"+strings.Join(words(column), "\n1,"))}, opts, func(b dataset.Batch) error {
			got = append(got, b.Observed[0]...)
			return nil
		})
		if err != nil || fmt.Sprint(got) != "[2 0 NaN +Inf 1]" {
			t.Errorf("%s: got %v: %v", labels, got, err)
		}
	}
}

func TestBadClasses(t *testing.T) {
	const tooMany = "does not seem to hold labels"
	a, named, opts := mat.NewDense(1001, 2, nil), "a,y\n", options{Classes: true}
	for i := range 1001 {
		a.SetRow(i, []float64{1, float64(i + 1)})
		named += fmt.Sprintf("1,k%d\n", i)
	}
	for name, content := range withLIBSVM(a) {
		refusesEveryWay(t, opts, write(t, name, string(content)), name+": ", "1001 is one of", tooMany)
	}
	refusesEveryWay(t, opts, write(t, "a.csv", named), `a.csv: line 1002, column 2 (y): "k1000"`, tooMany)
	open(t, opts, write(t, "a.npy", string(mattest.NPY(rowsOf(a, 0, 1000)))))
	refusesEveryWay(t, opts, write(t, "a.npy", string(mattest.NPY(rowsOf(a, 0, 1)))), "only one class, 1")
	refusesEveryWay(t, opts, write(t, "a.csv", "a,y\n1,cat\n2,cat\n"), "only one class, cat")
	refusesEveryWay(t, opts, write(t, "a.csv", "a,y\n1,cat\n2,dog\n3,Cat\n"), `line 4, column 2 (y): "Cat" looks like "cat" on line 2`)
	refusesEveryWay(t, options{Classes: true, TwoClasses: true}, "a.csv", "Classes takes the place")
	refusesEveryWay(t, options{Classes: true, Positive: "1"}, "a.csv", "Classes takes the place")
}

func TestShares(t *testing.T) {
	a := mat.NewDense(4, 2, []float64{1, 0, 2, 0.5, 3, 1, 4, 0.25})
	for name, content := range withLIBSVM(a) {
		path := write(t, name, string(content))
		if schema := givesEveryWay(t, options{TwoClasses: true}, split(a, 2, 0), path); schema.Labels != nil {
			t.Errorf("%s: got %+v", name, schema)
		}
		refusesEveryWay(t, options{TwoClasses: true, Positive: "1"}, path, "1 is a third class, after 0 and 0.5")
	}
	for labels, want := range map[string]string{
		"0 0.5 1 7":       "2.csv: line 3, column 2 (y): 7 is not a share",
		"7 0 0.5 1":       "2.csv: line 2, column 2 (y): 0.5 is a third class, after 7 and 0",
		"0 1 1 -1":        "2.csv: line 3, column 2 (y): -1 is a third class, after 0 and 1",
		"no yes no maybe": `2.csv: line 3, column 2 (y): "maybe" is a third class`,
	} {
		y := words(labels)
		files := folderOf(t, "1.csv", fmt.Sprintf("a,y\n1,%s\n2,%s\n", y[0], y[1]), "2.csv", fmt.Sprintf("a,y\n3,%s\n4,%s\n", y[2], y[3]))
		refusesEveryWay(t, options{TwoClasses: true}, files, want, "multinomial")
	}
	_, err := dataset.Read(t.Context(), write(t, "a.csv", "1,2,3\n"), options{Classes: true, SeveralTargets: true, Target: "2,3"})
	fails(t, err, fault.ErrInput, "there are 2 targets")
}
