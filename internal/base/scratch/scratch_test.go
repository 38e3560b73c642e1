package scratch

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"gonum.org/v1/gonum/floats"
)

func TestAClassHasOneCapacity(t *testing.T) {
	capacities := map[int]int{}
	for n := 0; n < 1<<22; n += 1 + n/50 {
		class, capacity := classOf(n)
		if again, _ := classOf(capacity); again != class || capacity < n || capacity > max(1<<13, n+n/4) {
			t.Fatalf("n = %d: class %d of capacity %d, which goes back to class %d", n, class, capacity, again)
		}
		if known, ok := capacities[class]; ok && known != capacity {
			t.Fatalf("class %d has capacities %d and %d", class, known, capacity)
		}
		capacities[class] = capacity
	}
}

func TestZerosClearsAUsedSlice(t *testing.T) {
	var p Pool[int]
	for range 10 {
		s := p.Zeros(100)
		if len(s) != 100 || s[99] != 0 {
			t.Fatalf("got %v", s)
		}
		s[99] = 1
		p.Put(s)
	}
}

func TestALargeSliceIsAlignedAndItsOwn(t *testing.T) {
	const n = 16*noticeable + 5
	first, err := Floats.ZerosUntil(t.Context(), n)
	first[n-1] = 7
	second, failed := Floats.CloneUntil(t.Context(), first)
	runtime.GC()
	second[0] = 3
	if err != nil || failed != nil || !slices.Equal(first[1:], second[1:]) || floats.Sum(first) != 7 || uintptr(unsafe.Pointer(&first[0]))%64 != 0 {
		t.Errorf("got sums %v and %v, at %p: %v, %v", floats.Sum(first), floats.Sum(second), first, err, failed)
	}
}

func TestRunsEndWithTheirContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	runs := 0
	err := InRuns(ctx, 10*noticeable, func(int, int) { runs++; cancel() })
	if runs != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("%d runs: %v", runs, err)
	}
}
