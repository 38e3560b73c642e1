package check

import (
	"image"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestOverlapOfEveryPairOfViews(t *testing.T) {
	const n = 4
	parent := mat.NewDense(n, n, nil)
	var rects []image.Rectangle
	for k := range n * n * n * n {
		r := image.Rectangle{image.Pt(k%n, k/n%n), image.Pt(k/n/n%n+1, k/n/n/n+1)}
		if !r.Empty() {
			rects = append(rects, r)
		}
	}
	slice := func(r image.Rectangle) mat.Matrix { return parent.Slice(r.Min.Y, r.Max.Y, r.Min.X, r.Max.X) }
	for _, r := range rects {
		for _, s := range rects {
			if got := overlap(Storage(slice(r))[0], Storage(slice(s).T())[0]); got != r.Overlaps(s) {
				t.Fatalf("%v and %v: got %v", r, s, got)
			}
		}
	}
}
