package linalg

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// QR is the factor R of A = QR, for a matrix A of any rank whose rows come in any
// number of pieces. It keeps neither A nor Q, so its memory does not grow with the
// rows. The zero value is ready for Add.
//
// RᵀR is AᵀA, but R comes from Householder reflections, and so keeps the small singular
// values that rounding takes from a Gram matrix. To solve a least-squares problem,
// give the right-hand side b as a last column: that column of R then starts with Qᵀb.
type QR struct {
	// Threads caps the goroutines of Add. Zero means GOMAXPROCS.
	Threads int

	triangle *qr.Triangle
	cols     int
}

// Add appends the rows of a, which it does not change, to A. The first call fixes
// the width. Pieces of hundreds of rows or more are fastest, and how A is cut affects
// rounding. A NaN or an infinity in a leaves one in R.
func (q *QR) Add(a mat.Matrix) {
	const k check.Kernel = "linalg.QR.Add"
	k.Threads(q.Threads)
	_, cols := k.Dims("a", a)
	if q.triangle == nil {
		q.triangle, q.cols = qr.New(cols, q.Threads), cols
	}
	k.That(cols == q.cols, "a has %d columns, want %d", cols, q.cols)
	q.triangle.Threads = q.Threads
	k.NoError(q.triangle.Add(context.Background(), view.Of(a)))
}

// RTo sets dst = R, which is as wide as A and has no negative element on its
// diagonal. More rows may be added afterwards.
func (q *QR) RTo(dst *mat.TriDense) {
	const k check.Kernel = "linalg.QR.RTo"
	k.That(q.triangle != nil, "there is no factor; Add must come first")
	k.Upper(dst, q.cols)
	dst.Copy(q.triangle.R())
}

// Reset forgets the rows and the width.
func (q *QR) Reset() { q.triangle = nil }
