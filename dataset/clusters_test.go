package dataset_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestClusters(t *testing.T) {
	want := rows(1, 1, 5, 2, 6, 3, 7, 4, 8)
	for ids, clusters := range map[string][]float64{
		"7 -1 7 0.5":           {7, -1, 7, 0.5},
		"north east west east": {1, 0, 2, 0},
		"1234 12ab f00d 12ab":  {0, 1, 2, 1},
		"9007199254740993 9007199254740992 9007199254740993 5": {2, 1, 2, 0},
	} {
		id := words(ids)
		files := folderOf(t, "1.csv", fmt.Sprintf("a,y,d\n1,5,%s\n2,6,%s\n", id[0], id[1]), "2.csv", fmt.Sprintf("d,a,y\n%s,3,7\n%s,4,8\n", id[2], id[3]))
		want.Clusters, want.Folds = clusters, nil
		schema := givesEveryWay(t, options{Cluster: "d"}, want, files)
		givesEveryWay(t, options{Cluster: "d", Drop: words("d")}, want, files)
		givesEveryWay(t, options{Cluster: "D", Schema: &schema}, want, files)
		want.Folds = clusters
		givesEveryWay(t, options{Cluster: "d", Fold: "3"}, want, files)
	}

	want = rows(1, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0)
	want.Clusters = []float64{0, 2, 1, 2, 2}
	givesEveryWay(t, options{Cluster: "d", NoTarget: true}, want, write(t, "a.csv", "a,d\n1,250.0\n2,V45\n3,250.00\n4,V45\n5,V45\n"))
}

func TestLongIDsKeepTheirDigits(t *testing.T) {
	want := rows(1, 1, 5, 2, 6)
	want.Clusters = []float64{1, 0}
	array := mattest.NPYOf(mat.NewDense(2, 3, []float64{1, 5, 1 << 53, 2, 6, 1 << 53}), "<i8", false)
	array[len(array)-4*8]++ // the lowest byte of the first id
	givesEveryWay(t, options{Cluster: "3"}, want, write(t, "a.npy", string(array)))

	table, err := dataset.Read(t.Context(), "-", options{Cluster: "3", Stdin: strings.NewReader("1,5,9007199254740993\n2,6,9007199254740992\n")})
	must(t, err)
	gives(t, table, want, 0, 0, 2)
}

func TestAClusterMayBeAFeature(t *testing.T) {
	path := write(t, "a.csv", "y,d\n5,us\n6,NA\n7,fr\n8,us\n")
	want := rows(2, 0, 1, 5, 0, 0, 6, 1, 0, 7, 0, 1, 8)
	want.Clusters = []float64{2, 0, 1, 2}
	schema := givesEveryWay(t, options{Cluster: "d", Literal: words("d"), Reference: true}, want, path)
	givesEveryWay(t, options{Cluster: "d", Schema: &schema}, want, path)
	givesEveryWay(t, options{Cluster: "d", Columns: words("d"), Missing: []string{}, Reference: true}, want, path)

	a := counts(1, 20, 3)
	want = split(a, 3, 0)
	want.Clusters = mat.Col(nil, 1, a)
	for name, content := range withLIBSVM(a) {
		givesEveryWay(t, options{Cluster: "2", Columns: words("1 2")}, want, write(t, name, string(content)))
	}
}

func TestBadClusters(t *testing.T) {
	const tooLarge = "is 2^53 or more"
	t.Chdir(folderOf(t,
		"excel.csv", "a,d,y\n1,1.23457E+17,3\n", "a.svm", "1 1:2 2:5\n0 1:3 2:9007199254740993\n", "typo.csv", "a,d,y\n1,2,3\n1,3,3\n1,3O,3\n",
		"late/1.csv", "a,d,y\n1,2,3\n", "late/2.csv", "a,d,y\n1,-9007199254740993,3\n",
	))
	refusesEveryWay(t, options{Cluster: "d"}, "excel.csv", "excel.csv: line 2, column 2 (d)", tooLarge)
	refusesEveryWay(t, options{Cluster: "2"}, "a.svm", "a.svm: line 2", tooLarge)
	refusesEveryWay(t, options{Cluster: "d"}, "late", "2.csv: line 2", tooLarge)
	refusesEveryWay(t, options{Cluster: "d", Columns: words("d")}, "late", "2.csv: line 2", tooLarge)
	refusesEveryWay(t, options{Cluster: "d"}, "typo.csv", `line 4, column 2 (d): "3O" is not a number`)
	refusesEveryWay(t, options{Cluster: "d", Target: "d"}, "late", "cannot be the cluster and the target")
	refusesEveryWay(t, options{Cluster: "d", Weights: "d"}, "late", "cannot be the weights and the cluster")
}

func TestClustersMayOutnumberLevels(t *testing.T) {
	if testing.Short() {
		t.Skip("reads a million words")
	}
	const ids = 1<<20 + 2
	content := []byte("a,d\n")
	for i := range ids {
		content = fmt.Appendf(content, "1,u%07d\n", ids-1-i)
	}
	table, err := dataset.Read(t.Context(), "-", options{Stdin: bytes.NewReader(content), Cluster: "d", NoTarget: true})
	must(t, err)
	for i, cluster := range table.Clusters[:ids] {
		if cluster != float64(ids-1-i) {
			t.Fatalf("row %d is in cluster %v", i, cluster)
		}
	}
}

func TestARecipeSharesOnlyWhatOpenWould(t *testing.T) {
	opts := options{Weights: "2", Exposure: "2", TargetRange: dataset.NotNegative}
	source := open(t, opts, write(t, "a.npy", string(mattest.NPY(counts(1, 2, 3)))))
	opener, err := dataset.Under(source.Files(), dataset.OpenerOptions{})
	must(t, err)
	const sides = "[2,1,-1,-1,1,-1]"
	for _, change := range [][2]string{
		{`"Range":1`, `"Range":4`}, {`"Range":1`, `"Range":-1`}, {`"Range":1`, `"Groups":{"4":["a"]}`},
		{sides, "[2,1,-1,1,1,-1]"}, {sides, "[2,1,-1,-1,0,-1]"}, {sides, "[2,1,-1,-1,1,2]"}, {sides, "[2,1,-1,-1,1,3]"}, {sides, "[2,1,-1,-1,-2,-1]"},
	} {
		part := source.Parts()[0]
		_, err := opener.Open(t.Context(), linalg.Part{Rows: 2, Recipe: []byte(strings.Replace(string(part.Recipe), change[0], change[1], 1))})
		fails(t, err, fault.ErrInput, "recipe")
	}
}
