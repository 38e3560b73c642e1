package linalg_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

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

func TestNewCodedNamesTheFault(t *testing.T) {
	for want, c := range map[string]struct {
		code   float64
		levels map[int]int
	}{
		"row 1 has the code 2 in column 1": {2, map[int]int{1: 2}},
		"row 1 has the code -2":            {-2, map[int]int{1: 2}},
		"row 1 has the code 0.5":           {0.5, map[int]int{1: 2}},
		"row 1 has the code NaN":           {math.NaN(), map[int]int{1: 2}},
		"column 2 is to have 2 levels":     {0, map[int]int{2: 2}},
		"column 1 is to have -1 levels":    {0, map[int]int{1: -1}},
		"a matrix cannot be 2 × 0":         {-1, map[int]int{0: 0, 1: 0}},
	} {
		m, err := linalg.NewCoded(mat.NewDense(2, 2, []float64{-1, -1, -1, c.code}), c.levels)
		if m != nil || !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestCodesMultiplyAsTheirColumnsOfOnes(t *testing.T) {
	const rows = 1003
	stored, ones := mattest.Random(1, rows, 4), mat.NewDense(rows, 24, nil)
	for i := range rows {
		ones.Set(i, 3, stored.At(i, 1))
		ones.Set(i, 23, stored.At(i, 3))
		for _, f := range []struct{ column, first, code int }{{0, 0, i%4 - 1}, {2, 4, i*i%20 - 1}} {
			stored.Set(i, f.column, float64(f.code))
			if f.code >= 0 {
				ones.Set(i, f.first+f.code, 1)
			}
		}
	}
	a, err := linalg.NewCoded(stored, map[int]int{0: 3, 2: 19})
	if err != nil {
		t.Fatal(err)
	}
	mattest.Near(t, "elements", a, ones, 0)
	var products linalg.Products
	x, gram := mattest.Normals(2, 24), mat.NewSymDense(24, nil)
	ax, normal := make([]float64, rows), make([]float64, 24)
	products.MulVec(ax, a, x)
	products.GramMulVec(normal, a, nil, x)
	products.Gram(gram, a)
	want := mattest.Product(ones, mat.NewVecDense(24, x))
	mattest.NearVec(t, "Ax", ax, want.RawMatrix().Data, 1e-14)
	mattest.NearVec(t, "AᵀAx", normal, mattest.Product(ones.T(), want).RawMatrix().Data, 1e-13)
	mattest.Near(t, "AᵀA", gram, mattest.Product(ones.T(), ones), 1e-13)
}
