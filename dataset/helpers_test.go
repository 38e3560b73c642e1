package dataset_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func write(t *testing.T, name, content string) string {
	return mattest.WriteFile(t, filepath.Join(t.TempDir(), name), []byte(content))
}

// whole reads every column as a feature.
func whole(t *testing.T, path string, opts dataset.Options) (*dataset.Table, error) {
	opts.NoTarget = true
	return dataset.Read(t.Context(), path, opts)
}

func read(t *testing.T, name, content string, opts dataset.Options) (*dataset.Table, error) {
	return whole(t, write(t, name, content), opts)
}

func accepted(t *testing.T, name, content string, want mat.Matrix, sparse bool) *dataset.Table {
	t.Helper()
	table, err := read(t, name, content, dataset.Options{})
	if err != nil {
		t.Fatalf("%.80q: %v", content, err)
	}
	holds(t, fmt.Sprintf("%.80q", content), table, want, sparse)
	return table
}

func holds(t *testing.T, name string, table *dataset.Table, want mat.Matrix, sparse bool) {
	t.Helper()
	mattest.Near(t, name, table.Features, want, 0)
	_, cols := want.Dims()
	if _, isCSR := table.Features.(*linalg.CSR); isCSR != sparse || len(table.Schema.Columns) != cols {
		t.Errorf("%s: got a %T with %d names", name, table.Features, len(table.Schema.Columns))
	}
}

func refused(t *testing.T, name, content, want string) {
	t.Helper()
	_, err := read(t, name, content, dataset.Options{})
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), name+": ") || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q: got %v, want %q", content, err, want)
	}
}

// hasWarning wants no warning if want is empty.
func hasWarning(sum dataset.Summary, want string) bool {
	got := strings.Join(sum.Warnings, "\n")
	return (got == "") == (want == "") && strings.Contains(got, want)
}

func warns(t *testing.T, sum dataset.Summary, want string) {
	t.Helper()
	if !hasWarning(sum, want) {
		t.Errorf("got the warnings %q, want %q", sum.Warnings, want)
	}
}

// flatten returns the numbers of nested JSON arrays.
func flatten(v any) (flat []float64) {
	if number, ok := v.(float64); ok {
		return []float64{number}
	}
	for _, part := range v.([]any) {
		flat = append(flat, flatten(part)...)
	}
	return flat
}
