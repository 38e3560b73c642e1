package rowset

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// fieldOf returns a vector or a matrix of a block as a matrix, or nil.
func fieldOf(t *testing.T, b linalg.RowBlock, field reflect.StructField) mat.Matrix {
	t.Helper()
	value := reflect.ValueOf(b).FieldByIndex(field.Index)
	if value.IsNil() {
		return nil
	}
	if v, ok := value.Interface().([]float64); ok {
		return mat.NewVecDense(len(v), v)
	}
	return value.Interface().(mat.Matrix)
}

// inPairs gives a block's rows two at a time.
type inPairs struct{ linalg.RowBlock }

func (p inPairs) Scan(_ context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	for ; first < end; first += 2 {
		if err := visit(p.Slice(first, min(first+2, end))); err != nil {
			return err
		}
	}
	return nil
}

// A block is taken apart and put together to be sliced, copied, sent and hashed. This finds its
// fields by reflection, so that a new one cannot be dropped in silence.
func TestEveryFieldOfABlockIsKept(t *testing.T) {
	const rows, first, end = 7, 1, 6
	plain := linalg.RowBlock{Features: mat.NewDense(rows, 3, nil), Targets: make([]float64, rows)}
	full := plain
	for field := range reflect.TypeFor[linalg.RowBlock]().Fields() {
		with := func(b linalg.RowBlock, change float64) linalg.RowBlock {
			a := mattest.Random(uint64(field.Index[0]), rows, 3)
			a.Set(end-1, 2, change)
			value := reflect.ValueOf(a)
			if field.Type.Kind() == reflect.Slice {
				value = reflect.ValueOf(mat.Col(nil, 2, a))
			}
			reflect.ValueOf(&b).Elem().FieldByIndex(field.Index).Set(value)
			return b
		}
		full = with(full, 2)
		keepsAll(t, with(plain, 2), first, end)
		one, _ := Digest(t.Context(), with(plain, 2), first, end, 1)
		other, _ := Digest(t.Context(), with(plain, 3), first, end, 1)
		if one == other {
			t.Errorf("Digest ignores the %s", field.Name)
		}
	}
	keepsAll(t, full, first, end)
}

func keepsAll(t *testing.T, b linalg.RowBlock, first, end int) {
	t.Helper()
	collected, err := Collect(t.Context(), inPairs{b}, first, end, 1)
	joined, joinErr := Join(sent(t, PackFeatures(b, first, end)), sent(t, PackTargets(b, first, end)))
	digest, digestErr := Digest(t.Context(), inPairs{b}, first, end, 2)
	if err := errors.Join(err, joinErr, digestErr); err != nil {
		t.Fatal(err)
	}
	for way, got := range map[string]linalg.RowBlock{"Slice": b.Slice(first, end), "Collect": collected, "Join": joined} {
		for field := range reflect.TypeFor[linalg.RowBlock]().Fields() {
			want, got := fieldOf(t, b, field), fieldOf(t, got, field)
			if want != nil {
				_, cols := want.Dims()
				want = mat.DenseCopyOf(want).Slice(first, end, 0, cols)
			}
			if (want == nil) != (got == nil) || want != nil && !mat.Equal(got, want) {
				t.Errorf("%s gives the %s %v, want %v", way, field.Name, got, want)
			}
		}
		if again, err := Digest(t.Context(), got, 0, end-first, 1); err != nil || again != digest {
			t.Errorf("%s changes the digest, with error %v", way, err)
		}
	}
}

func TestJoinRefusesTargetsOfOtherRows(t *testing.T) {
	a := mattest.Random(1, 4, 2)
	b := linalg.RowBlock{Features: a, Targets: mat.Col(nil, 0, a), AllTargets: a, Folds: make([]float64, 4)}
	good := sent(t, PackTargets(b, 0, 4)).(*mat.Dense)
	_, cols := good.Dims()
	for k, bad := range []mat.Matrix{a, sent(t, PackTargets(b, 0, 2)), good.Slice(0, 1, 0, 2), good.Slice(0, 1, 0, 6), good.Slice(0, 1, 0, cols-4), mat.NewDense(1, 4, nil)} {
		if _, err := Join(a, bad); err == nil {
			t.Errorf("parcel %d was accepted", k)
		}
	}
}

func TestScanRefusesBlocksThatDisagree(t *testing.T) {
	a := mattest.Random(1, 2, 2)
	plain := linalg.RowBlock{Features: a, Targets: make([]float64, 2)}
	folded, several := plain, plain
	folded.Folds, several.AllTargets = []float64{1, 2}, a
	for want, second := range map[string]linalg.RowBlock{"Folds": folded, "AllTargets": several} {
		chain := &Chain{Rows: 4, Cols: 2, Runs: []Run{{Source: plain}, {First: 2, Source: second}}}
		if _, err := Collect(t.Context(), chain, 0, 4, 1); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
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
