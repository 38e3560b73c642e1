package linalg_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestNewCSRNamesTheFault(t *testing.T) {
	for want, c := range map[string]struct {
		rows            int
		starts, columns []int
	}{
		"cannot be 0 × 3":             {0, []int{0}, []int{0, 1}},
		"starts has length 2":         {2, []int{0, 2}, []int{0, 1}},
		"columns has length 1":        {1, []int{0, 2}, []int{0}},
		"starts runs from 1 to 2":     {1, []int{1, 2}, []int{0, 1}},
		"starts runs from 0 to 1":     {1, []int{0, 1}, []int{0, 1}},
		"row 0 runs from 0 up to 5":   {2, []int{0, 5, 2}, []int{0, 1}},
		"row 1 runs from 2 up to 1":   {3, []int{0, 2, 1, 2}, []int{0, 1}},
		"row 1 has column 3; want":    {2, []int{0, 1, 2}, []int{0, 3}},
		"row 0 has column -1; want":   {1, []int{0, 2}, []int{-1, 1}},
		"row 0 has column 0 after 1":  {1, []int{0, 2}, []int{1, 0}},
		"row 0 has column 1 after 1:": {1, []int{0, 2}, []int{1, 1}},
	} {
		m, err := linalg.NewCSR(c.rows, 3, c.starts, c.columns, []float64{1, 2})
		if m != nil || !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestMatricesRefuseWrongSizes(t *testing.T) {
	a := linalg.NewDense32(2, 3, nil)
	for want, misuse := range map[string]func(){
		"cannot be -1 × 2":              func() { linalg.NewDense32(-1, 2, nil) },
		"data has length 5, want 2 × 3": func() { linalg.NewDense32(2, 3, make([]float32, 5)) },
		"index out of":                  func() { a.Slice(0, 2, 0, 2).At(0, 2) },
		"out of range":                  func() { a.Slice(0, 1, 1, 4) },
		"shift has length 2, want 3":    func() { linalg.Standardized(a, make([]float64, 2), make([]float64, 3)) },
		"scale has length 0, want 3":    func() { linalg.Standardized(a, make([]float64, 3), nil) },
	} {
		mattest.Panics(t, want, misuse)
	}
}
