package rowset

import (
	"bytes"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestSplitKeepsToParts(t *testing.T) {
	for _, test := range []struct{ rows, want []int }{
		{[]int{5, 90, 5}, []int{0, 5, 95, 100}},
		{[]int{5, 90, 0, 5}, []int{0, 5, 35, 65, 95, 100}},
		{[]int{10, 10, 10, 10, 40}, []int{0, 40, 80}},
		{[]int{100, 1, 1, 1}, []int{0, 100, 101, 103}},
		{[]int{1, 1, 1, 100}, []int{0, 2, 3, 103}},
		{[]int{1, 2}, []int{0, 1, 2, 3}},
		{[]int{4, 4}, []int{0, 8}},
	} {
		var parts []linalg.Part
		for _, rows := range test.rows {
			parts = append(parts, linalg.Part{Rows: rows})
		}
		if got := Split(parts, len(test.want)-1); !slices.Equal(got, test.want) {
			t.Errorf("%v: got %v, want %v", test.rows, got, test.want)
		}
	}
}

func packed(t testing.TB, p Parcel) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := p.Write(t.Context(), &b); err != nil || int64(b.Len()) != p.Size() {
		t.Fatalf("wrote %d of %d bytes: %v", b.Len(), p.Size(), err)
	}
	return b.Bytes()
}

func TestEveryFormIsCopiedAndPackedWhole(t *testing.T) {
	const rows, cols, first, end = 40, 7, 3, 31
	a, targets := forms.Coarse(1, rows, cols), mattest.Normals(2, rows)
	want := a.Slice(first, end, 0, cols)
	var digests []uint64
	for name, form := range forms.Of(t, a) {
		block := linalg.RowBlock{Features: form, Targets: targets, Weights: mattest.Normals(3, rows)}
		unpack := func(p Parcel) mat.Matrix {
			m, err := Unpack(packed(t, p))
			if err != nil {
				t.Fatal(name, err)
			}
			return m
		}
		sent, err := Join(unpack(PackFeatures(block, first, end)), unpack(PackTargets(block, first, end)))
		if err != nil {
			t.Fatal(name, err)
		}
		copied, err := Collect(t.Context(), block, first, end, 2)
		if err != nil {
			t.Fatal(name, err)
		}
		for _, got := range []linalg.RowBlock{sent, copied} {
			if !mat.Equal(got.Features, want) || !slices.Equal(got.Targets, targets[first:end]) || !slices.Equal(got.Weights, block.Weights[first:end]) {
				t.Errorf("%s: the rows have changed", name)
			}
		}
		here, _ := Digest(t.Context(), block, first, end, 2)
		there, _ := Digest(t.Context(), sent, 0, end-first, 1)
		other, _ := Digest(t.Context(), block, first+1, end+1, 2)
		digests = append(digests, here, there)
		if other == here {
			t.Errorf("%s: other rows have the same digest", name)
		}
	}
	if len(slices.Compact(digests)) != 1 {
		t.Errorf("the digests depend on the form: %x", digests)
	}
}

func TestADamagedParcelIsAnError(t *testing.T) {
	a := forms.Coarse(1, 9, 4)
	for _, form := range []mat.Matrix{a, forms.CSR(t, a)} {
		good := packed(t, PackFeatures(linalg.RowBlock{Features: form}, 0, 9))
		bad := [][]byte{nil, good[:len(good)-8], append(slices.Clone(good), make([]byte, 8)...)}
		for _, at := range []int{0, 7, 8, 15, 23, 24, 31} {
			changed := slices.Clone(good)
			changed[at] ^= 0x80
			bad = append(bad, changed)
		}
		for k, b := range bad {
			if _, err := Unpack(b); err == nil {
				t.Errorf("%T: damage %d was accepted", form, k)
			}
		}
	}
}

// Whatever is accepted must be a matrix that packs to the same bytes.
func FuzzUnpack(f *testing.F) {
	a := forms.Coarse(1, 3, 2)
	for _, form := range []mat.Matrix{a, forms.Dense32(f, a), forms.CSR(f, a)} {
		f.Add(packed(f, PackFeatures(linalg.RowBlock{Features: form}, 0, 3)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Unpack(slices.Clone(data)) // a copy is aligned
		if err != nil {
			return
		}
		rows, cols := m.Dims()
		if cols > 1<<16 {
			t.Skip("sparse rows can claim any width, which is for their reader to check")
		}
		if again := packed(t, PackFeatures(linalg.RowBlock{Features: m}, 0, rows)); !bytes.Equal(again, data) {
			t.Errorf("accepted %x, which packs as %x", data, again)
		}
	})
}
