package linalg_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/linalg"
)

func ExampleNewCSR() {
	a, err := linalg.NewCSR(3, 4, []int{0, 2, 2, 3}, []int{0, 3, 1}, []float64{5, 6, 7})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(mat.Formatted(a))
	// Output:
	// ⎡5  0  0  6⎤
	// ⎢0  0  0  0⎥
	// ⎣0  7  0  0⎦
}

func ExampleStandardized() {
	a := linalg.NewDense32(3, 2, []float32{1, 10, 2, 30, 3, 20})
	var correlation linalg.Dense32
	linalg.Products{}.Gram32(&correlation, linalg.Standardized(a, []float64{2, 20}, []float64{1, 0.1}))
	fmt.Println(correlation.RawMatrix().Data)
	// Output: [2 1 1 2]
}

// Fit the line 1 + 2t by the normal equations AᵀA·x = Aᵀb.
func ExampleCholesky() {
	a := mat.NewDense(3, 2, []float64{1, 0, 1, 1, 1, 2})
	b := []float64{1, 3, 5}

	var products linalg.Products
	var gram mat.SymDense
	products.Gram(&gram, a)
	x := make([]float64, 2)
	products.MulVec(x, a.T(), b)

	var factor linalg.Cholesky
	if err := factor.Factorize(&gram); err != nil {
		log.Fatal(err)
	}
	factor.SolveVec(x, x)
	fmt.Printf("%.2f\n", x)
	// Output: [1.00 2.00]
}

// Solve AᵀA·x = y without forming AᵀA.
func ExampleCG_SolveOperator() {
	a := mat.NewDense(3, 2, []float64{1, 0, 1, 1, 1, 2})
	gram := func(dst, x []float64) { linalg.Products{}.GramMulVec(dst, a, nil, x) }

	x := make([]float64, 2)
	iterations, err := linalg.CG{}.SolveOperator(context.Background(), x, gram, []float64{9, 13})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f after %d iterations\n", x, iterations)
	// Output: [1.00 2.00] after 2 iterations
}

// Fit a line to rows that come in pieces, with b as a last column.
func ExampleQR() {
	var qr linalg.QR
	qr.Add(mat.NewDense(2, 3, []float64{1, 0, 1.5, 1, 1, 2.5}))
	qr.Add(mat.NewDense(2, 3, []float64{1, 2, 4.5, 1, 3, 7.5}))

	var r mat.TriDense
	qr.RTo(&r)
	var x mat.VecDense
	if err := x.SolveVec(r.SliceTri(0, 2), mat.NewVecDense(2, mat.Col(nil, 2, &r)[:2])); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, with a residual of norm %.2f\n", x.RawVector().Data, r.At(2, 2))
	// Output: [1.00 2.00], with a residual of norm 1.00
}

func ExampleSchema() {
	schema := linalg.Schema{
		Columns: []string{"carat", "cut", "depth"},
		Levels:  map[string][]string{"cut": {"fair", "good", "ideal"}},
	}
	fmt.Println(schema.Features())
	schema.Reference = true
	fmt.Println(schema.Features())
	// Output:
	// [carat cut=fair cut=good cut=ideal depth]
	// [carat cut=good cut=ideal depth]
}
