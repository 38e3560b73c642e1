package linalg_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

// The shapes cross the edges of tiles, panels and tasks.
func shapes() [][3]int {
	s := [][3]int{{1, 1, 1}, {3, 2, 5}, {4, 256, 12}, {9, 257, 25}, {101, 30, 50}}
	if !testing.Short() {
		s = append(s, [3]int{390, 40, 800}, [3]int{50, 4200, 60}, [3]int{2, 3, 4100}, [3]int{4100, 3, 2})
	}
	return s
}

func TestMul(t *testing.T) {
	for _, s := range shapes() {
		a, b := mattest.Random(1, s[0], s[1]), mattest.Random(2, s[1], s[2])
		want := mattest.Product(a, b)
		for nameA, a := range forms.Of(t, a) {
			for nameB, b := range forms.Of(t, b) {
				got := mattest.Framed(t, mattest.Random(3, s[0], s[2]))
				linalg.Products{}.Mul(got, a, b)
				mattest.Near(t, nameA+" times "+nameB, got, want, 1e-13)
			}
		}
	}
}

func TestGram(t *testing.T) {
	for _, s := range shapes() {
		a := mattest.Random(1, s[1], min(s[2], 800))
		want := mattest.Product(a.T(), a)
		for name, a := range forms.Of(t, a) {
			var got mat.SymDense
			for range 2 { // sized, then overwritten
				linalg.Products{}.Gram(&got, a)
				mattest.Near(t, name, &got, want, 1e-13)
			}
		}
	}
}

func TestGramOfAVerySparseMatrix(t *testing.T) {
	a := mattest.Random(1, 300, 60)
	a.Apply(func(i, j int, v float64) float64 { return v * float64(max(0, 1-(i*i+j)%17)) }, a)
	for _, a := range []mat.Matrix{forms.CSR(t, a), linalg.Standardized(forms.CSR(t, a), mattest.Normals(2, 60), mattest.Normals(3, 60))} {
		var got mat.SymDense
		linalg.Products{}.Gram(&got, a)
		mattest.Near(t, "AᵀA", &got, mattest.Product(a.T(), a), 1e-13)
	}
}

func TestProductsInFloat32(t *testing.T) {
	for _, s := range shapes() {
		a, b := forms.Coarse(1, s[0], s[1]), forms.Coarse(2, s[1], min(s[2], 800))
		product, gram := mattest.Product(a, b), mattest.Product(b.T(), b)
		left := forms.Of(t, a)
		for name, b := range forms.Of(t, b) {
			got := forms.Dense32(t, product)
			linalg.Products{}.Mul32(got, left[name], b)
			mattest.Near(t, name+" product", got, product, 1e-6)
			for _, got := range []*linalg.Dense32{{}, forms.Dense32(t, gram)} {
				linalg.Products{}.Gram32(got, b)
				mattest.Near(t, name+" Gram matrix", got, gram, 2e-6)
			}
		}
	}
}

// Rounding to float32 first would leave no digit of these columns.
func TestGram32ShiftsBeforeItRounds(t *testing.T) {
	a := mattest.Random(1, 100, 2)
	a.Apply(func(_, _ int, v float64) float64 { return v + 1.7e9 }, a)
	shifted := linalg.Standardized(a, []float64{1.7e9, 1.7e9}, []float64{2, 3})
	var got linalg.Dense32
	linalg.Products{}.Gram32(&got, shifted)
	mattest.Near(t, "Gram matrix", &got, mattest.Product(shifted.T(), shifted), 1e-6)
}

func TestGramStaysInsideAView(t *testing.T) {
	parent := mat.NewSymDense(9, slices.Repeat([]float64{7}, 81))
	a := mattest.Random(1, 20, 5)
	linalg.Products{}.Gram(parent.SliceSym(2, 7).(*mat.SymDense), a)
	want := mat.NewDense(9, 9, slices.Repeat([]float64{7}, 81))
	want.Slice(2, 7, 2, 7).(*mat.Dense).Copy(mattest.Product(a.T(), a))
	mattest.Near(t, "parent", parent, want, 1e-14)
}

func TestVectorProducts(t *testing.T) {
	sizes := [][2]int{{1, 1}, {7, 3}, {513, 8}, {70, 301}}
	if !testing.Short() {
		sizes = append(sizes, [2]int{40_001, 5}, [2]int{600, 4101})
	}
	for _, s := range sizes {
		stored, x, d := forms.Coarse(1, s[0], s[1]), mattest.Normals(2, s[1]), mattest.Normals(3, s[0])
		shift, scale, a := mattest.Normals(6, s[1]), mattest.Normals(7, s[1]), &mat.Dense{}
		a.Apply(func(_, j int, v float64) float64 { return (v - shift[j]) * scale[j] }, stored)
		times := func(a mat.Matrix, x []float64) []float64 {
			return mattest.Product(a, mat.NewVecDense(len(x), x)).RawMatrix().Data
		}
		ax := times(a, x)
		plain, weighted := times(a.T(), ax), times(a.T(), floats.MulTo(make([]float64, s[0]), d, ax))
		for name, a := range forms.Of(t, stored) {
			a = linalg.Standardized(a, shift, scale)
			var p linalg.Products
			long, short := mattest.Normals(4, s[0]), mattest.Normals(5, s[1])
			p.MulVec(long, a, x)
			mattest.NearVec(t, name+" Ax", long, ax, 1e-13)
			p.MulVec(short, a.T(), ax)
			mattest.NearVec(t, name+" Aᵀy", short, plain, 1e-13)
			p.GramMulVec(short, a, d, x)
			mattest.NearVec(t, name+" AᵀDAx", short, weighted, 1e-13)
			p.GramMulVec(short, a, nil, x)
			mattest.NearVec(t, name+" AᵀAx", short, plain, 1e-13)
		}
	}
}

func TestSameBitsAtEveryThreadCount(t *testing.T) {
	if testing.Short() || openblas.Enabled {
		t.Skip("large, and not promised of OpenBLAS")
	}
	a, x := mattest.Random(1, 9000, 200), mattest.Normals(2, 200)
	results := func(threads int) []float64 {
		var (
			product mat.Dense
			gram    mat.SymDense
			u       mat.TriDense
			single  linalg.Dense32
		)
		p, c, y := linalg.Products{Threads: threads}, linalg.Cholesky{Threads: threads}, make([]float64, len(x))
		p.Mul(&product, a.T(), a)
		p.Gram(&gram, a)
		p.Gram32(&single, a)
		p.GramMulVec(y, a, nil, x)
		if err := c.Factorize(&gram); err != nil {
			t.Fatal(err)
		}
		c.UTo(&u)
		return slices.Concat(product.RawMatrix().Data, gram.RawSymmetric().Data, u.RawTriangular().Data, y, mat.DenseCopyOf(&single).RawMatrix().Data)
	}
	want := results(1)
	for _, threads := range []int{2, 3, 16} {
		if !slices.Equal(results(threads), want) {
			t.Errorf("%d threads differ from one", threads)
		}
	}
}

func TestMisusePanicsBeforeWriting(t *testing.T) {
	var p linalg.Products
	a, x := mattest.Random(1, 4, 4), mattest.Normals(2, 4)
	single := forms.Dense32(t, a)
	data, ones := a.RawMatrix().Data, slices.Repeat([]float64{1}, 4)
	emptied := func() *mat.Dense {
		d := *a
		d.Reset()
		return &d
	}
	for name, operand := range map[string]mat.Matrix{
		"diagonal":        a.DiagView(),
		"band":            mat.NewBandDense(4, 4, 1, 0, data[:8]),
		"symmetric band":  mat.NewSymBandDense(4, 1, data[8:]),
		"triangular band": mat.NewTriBandDense(4, 1, mat.Upper, data[8:]).T(),
		"tridiagonal":     mat.NewTridiag(4, ones[:3], ones, data[13:]),
		"dense":           a,
	} {
		mattest.Panics(t, "dst overlaps a", func() { p.Mul(a, operand, mattest.Identity(4)) })
		mattest.Panics(t, "dst overlaps a", func() { p.Mul(emptied(), operand, mattest.Identity(4)) })
		mattest.Near(t, "a after "+name, a, mattest.Random(1, 4, 4), 0)
	}
	for want, misuse := range map[string]func(){
		"a is 4 × 4 and b is 3 × 4":       func() { p.Mul(&mat.Dense{}, a, mattest.Random(1, 3, 4)) },
		"dst is 4 × 4, want 2 × 2":        func() { p.Mul(a, mattest.Identity(2), mattest.Identity(2)) },
		"Mul: dst overlaps b":             func() { p.Mul(a, mattest.Identity(4), a.T()) },
		"a is empty":                      func() { p.Gram(&mat.SymDense{}, &mat.Dense{}) },
		"dst has order 2, want 4":         func() { p.Gram(mat.NewSymDense(2, x), a) },
		"Gram: dst overlaps a":            func() { p.Gram(mat.NewSymDense(4, a.RawMatrix().Data), a) },
		"Gram32: dst overlaps a":          func() { p.Gram32(single, linalg.Standardized(single, x, x).T()) },
		"Mul32: dst is 4 × 4, want 4 × 2": func() { p.Mul32(single, a, a.Slice(0, 4, 0, 2)) },
		"x has length 3, want 4":          func() { p.MulVec(x, a, make([]float64, 3)) },
		"dst overlaps x":                  func() { p.MulVec(x, a, x) },
		"d has length 1, want 4":          func() { p.GramMulVec(x, a, []float64{1}, make([]float64, 4)) },
		"Threads is -1":                   func() { linalg.Products{Threads: -1}.MulVec(x, a, make([]float64, 4)) },
	} {
		mattest.Panics(t, want, misuse)
		mattest.Near(t, "a after "+want, a, mattest.Random(1, 4, 4), 0)
		mattest.Near(t, "float32 after "+want, single, a, 1e-7)
		mattest.NearVec(t, "x after "+want, x, mattest.Normals(2, 4), 0)
	}
}
