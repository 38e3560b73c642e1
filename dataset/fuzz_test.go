package dataset_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// Sizes that the machine can hold are allowed, and would only slow the fuzzer.
var largeSize = regexp.MustCompile(`\d{6}`)

// soundOrRefused wants any content to give finite rows, or an error that blames the input.
func soundOrRefused(t *testing.T, content []byte, choices byte) {
	bit := func(k int) bool { return choices>>k&1 == 1 }
	opts := options{Stdin: bytes.NewReader(content), NoTarget: bit(0), TwoClasses: bit(1), DropIncomplete: bit(2), Reference: bit(3), Header: dataset.Header(choices >> 5 % 3), Threads: 1}
	opts.Classes = bit(7) && !opts.TwoClasses
	if bit(4) {
		opts.Categorical = []string{"1"}
	}
	table, err := dataset.Read(t.Context(), "-", opts)
	if err != nil {
		if !errors.Is(err, fault.ErrInput) || strings.Contains(err.Error(), "differs between workers") {
			t.Fatal(err)
		}
		return
	}
	var values []float64
	switch a := table.Features.(type) {
	case *linalg.CSR:
		_, _, values = a.RawCSR()
	case *linalg.Coded:
		stored, _ := a.RawCodes()
		values = stored.RawMatrix().Data
	default:
		values = a.(*mat.Dense).RawMatrix().Data
	}
	if rows, cols := table.Dims(); rows != len(table.Targets) || cols != len(table.Schema.Features()) || check.FirstNonFinite(slices.Concat(values, table.Targets)) >= 0 {
		t.Fatalf("got %+v", table)
	}
}

func FuzzTable(f *testing.F) {
	for k, c := range asSaved {
		f.Add([]byte(c.content), byte(k))
	}
	for content := range badTables {
		f.Add([]byte(content), byte(len(content)))
	}
	f.Fuzz(func(t *testing.T, content []byte, choices byte) {
		if !bytes.ContainsAny(content, ":%") || !largeSize.Match(content) {
			soundOrRefused(t, content, choices)
		}
	})
}

func fuzzFormat(f *testing.F, prefix string, seeds ...string) {
	for k, seed := range seeds {
		f.Add([]byte(seed), byte(k))
	}
	f.Fuzz(func(t *testing.T, content []byte, choices byte) {
		if !largeSize.Match(content) {
			soundOrRefused(t, append([]byte(prefix), content...), choices)
		}
	})
}

func FuzzLIBSVM(f *testing.F) {
	fuzzFormat(f, "1 1:2 3:4\n", "-1 qid:3 0:1e3 2:.5 # a\r\n\n2", "nan 1:1\n1 5:\n")
}

func FuzzMatrixMarket(f *testing.F) {
	fuzzFormat(f, banner, "coordinate real symmetric\n%\n2 2 2\n2 1 .5\n2 1 1\n", "array integer skew-symmetric\n3 3\n1\n2\n3\n",
		"coordinate pattern general\n2 3 1\n1 3\n", "array real general\n1 2\n1\n2e1\n")
}

func FuzzNPY(f *testing.F) {
	a := counts(1, 2, 3)
	fuzzFormat(f, "", string(mattest.NPY(a)), string(mattest.NPYOf(a, ">i2", true)), string(mattest.NPYOf(a, "|b1", false)),
		string(gzipped(f, mattest.NPYOf(a, "<f4", true))), string(zstded(f, mattest.NPY(a))))
}

// Whatever Go's own writer quotes must come back, and leave the number beside it alone.
func FuzzQuoting(f *testing.F) {
	f.Add("a,b", "\"\n\"", byte(0))
	f.Add("#", "x\ry", byte(1))
	f.Fuzz(func(t *testing.T, first, second string, separator byte) {
		var file bytes.Buffer
		w := csv.NewWriter(&file)
		w.Comma = rune(",;\t|"[separator%4])
		want := []string{strings.ToValidUTF8(first, ""), strings.ToValidUTF8(second, "")}
		must(t, w.WriteAll([][]string{{"v", "note"}, {"1", want[0]}, {"2", want[1]}}))
		if bytes.IndexByte(file.Bytes(), 0) >= 0 {
			return
		}
		opts := options{Stdin: &file, Schema: &linalg.Schema{Columns: words("v")}, NoTarget: true, Keep: words("note"), Separator: w.Comma, Header: dataset.HasHeader}
		var got []string
		_, err := dataset.Stream(t.Context(), []string{"-"}, opts, func(b dataset.Batch) error {
			got = append(got, b.Kept[0]...)
			mattest.NearVec(t, "v", mat.Col(nil, 0, b.Features), []float64{1, 2}, 0)
			return nil
		})
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q: %v", got, want, err)
		}
	})
}

// A recipe comes from the network.
func FuzzRecipe(f *testing.F) {
	storage := newBucket("a", []byte("c,v,w,y\np,1,1,no\nq,,1,no\nq,2,1,yes\n"))
	sparse, array := newBucket("a", []byte("1 1:2 2:3\n0 3:1\n")), newBucket("a", mattest.NPY(counts(1, 2, 3)))
	buckets := []*bucket{storage, sparse, array}
	for k, opts := range []options{
		{Categorical: words("c"), Weights: "w", Exposure: "w", Cluster: "c", TwoClasses: true, DropIncomplete: true},
		{Drop: words("x2"), Offset: "x3", Columns: words("x1"), Cluster: "x1"}, {Target: "2", Offset: "3", TargetRange: dataset.NotNegative},
	} {
		opts.Storage = buckets[k]
		source, err := dataset.Open(f.Context(), []string{storage.name}, opts)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(source.Parts()[0].Recipe, byte(k))
	}
	f.Fuzz(func(t *testing.T, recipe []byte, k byte) {
		if largeSize.Match(recipe) {
			return
		}
		opener, err := dataset.Under([]string{"s3://b"}, dataset.OpenerOptions{Storage: buckets[k%3]})
		must(t, err)
		rows, err := opener.Open(t.Context(), linalg.Part{Rows: 2, Recipe: recipe})
		if err == nil {
			_, cols := rows.Dims()
			err = rows.Scan(t.Context(), 0, 2, func(b linalg.RowBlock) error {
				if n, d := b.Dims(); d != cols || n != len(b.Targets) {
					t.Errorf("a block is %d × %d, with %d targets", n, d, len(b.Targets))
				}
				return nil
			})
		}
		if err != nil && strings.Contains(err.Error(), "\ngoroutine ") {
			t.Fatal(err)
		}
	})
}
