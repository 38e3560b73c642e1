package rowset

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/linalg"
)

// A block is taken apart and put together to be sliced, copied, sent and hashed. This finds its
// vectors by reflection, so that a new one cannot be dropped in silence.
func TestEveryVectorOfABlockIsKept(t *testing.T) {
	const first, end = 1, 3
	for field := range reflect.TypeFor[linalg.RowBlock]().Fields() {
		if field.Name == "Features" {
			continue
		}
		vectorOf := func(b *linalg.RowBlock) *[]float64 {
			return reflect.ValueOf(b).Elem().FieldByIndex(field.Index).Addr().Interface().(*[]float64)
		}
		plain := linalg.RowBlock{Features: mat.NewDense(4, 1, nil), Targets: make([]float64, 4)}
		block := plain
		*vectorOf(&block) = []float64{2, 3, 4, 5}

		collected, err := Collect(t.Context(), block, first, end, 1)
		if got := *vectorOf(&collected); err != nil || !slices.Equal(got, []float64{3, 4}) {
			t.Errorf("Collect gives the %s %v, with error %v", field.Name, got, err)
		}
		joined, err := Join(sent(t, PackFeatures(block, first, end)), sent(t, PackTargets(block, first, end)))
		if got := *vectorOf(&joined); err != nil || !slices.Equal(got, []float64{3, 4}) {
			t.Errorf("Join gives the %s %v, with error %v", field.Name, got, err)
		}
		with, _ := Digest(t.Context(), block, first, end, 1)
		without, _ := Digest(t.Context(), plain, first, end, 1)
		if with == without {
			t.Errorf("Digest ignores the %s", field.Name)
		}
	}
}

// sent returns a parcel's matrix as a worker has it.
func sent(t *testing.T, p Parcel) mat.Matrix {
	t.Helper()
	data := bytes.NewBuffer(Aligned(int(p.Size()))[:0])
	if err := p.Write(t.Context(), data); err != nil {
		t.Fatal(err)
	}
	a, err := Unpack(data.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	return a
}
