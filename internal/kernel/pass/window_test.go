package pass

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A panic in a matrix's At, as the window moves, leads to a second release.
func TestWindowPoolsItsCopyOnce(t *testing.T) {
	const n = 64
	w := newWindow(view.Of(mat.NewDense(n, n, nil).T()), view.Block{Rows: n, Cols: n})
	w.from(0)
	w.release()
	w.release()
	if a, b := scratch.Floats.Get(n*n), scratch.Floats.Get(n*n); &a[0] == &b[0] {
		t.Error("the pool gave out one buffer twice")
	}
}
