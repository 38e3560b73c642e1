package meter

import "testing"

var kept []byte

func TestPeakHeapCountsOnlyWhatIsThereDuringWork(t *testing.T) {
	const size = 64 << 20
	if peak := PeakHeap(func() { kept = make([]byte, size) }); peak < size || len(kept) != size {
		t.Errorf("got %d bytes while %d were held", peak, size)
	}
	kept = nil
	if peak := PeakHeap(func() {}); peak >= size {
		t.Errorf("got %d bytes, which includes earlier garbage", peak)
	}
}
