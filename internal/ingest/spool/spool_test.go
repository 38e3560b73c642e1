package spool

import (
	"errors"
	"os"
	"slices"
	"testing"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// count appends the numbers up to end, a hundred at a time.
func count(t *testing.T, a *Array[int], end int, expected float64) {
	t.Helper()
	for a.Len() < end {
		if err := a.Append(upTo(a.Len() + 100)[a.Len():], expected); err != nil {
			t.Fatal(err)
		}
	}
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func finishes(t *testing.T, a *Array[int], inFile bool) {
	t.Helper()
	if got, err := a.Finish(); err != nil || !slices.Equal(got, upTo(1000)) || (a.mapping != nil) != (inFile && CanMap) {
		t.Errorf("got %d values, of which %d bytes are mapped: %v", len(got), len(a.mapping), err)
	}
}

func TestArraysShareABudget(t *testing.T) {
	const bytes = 1500 * int64(unsafe.Sizeof(0))
	budget := NewBudget(bytes)
	first, second := Array[int]{Budget: budget}, Array[int]{Budget: budget}
	count(t, &first, 1000, 1000)
	count(t, &second, 1000, 0)
	finishes(t, &first, false)
	finishes(t, &second, true)
	if first.Release() != nil || second.Release() != nil || budget.heap.Load() != 0 || budget.onDisk.Load()+budget.inMemory.Load() != 0 {
		t.Errorf("after their release, the account is %+v", budget)
	}
}

func TestAGuessBeyondTheMachineIsNoError(t *testing.T) {
	var a Array[int]
	count(t, &a, 1000, 1e30)
	finishes(t, &a, false)
}

func TestAFullDiskLosesNothing(t *testing.T) {
	a := Array[int]{Budget: NewBudget(0)}
	count(t, &a, 500, 0)
	if a.file == nil {
		t.Skip("this system has no temporary files to map")
	}
	// A copy that is open only for reading stands for a file that can take no more.
	path := t.TempDir() + "/full"
	if err := errors.Join(os.WriteFile(path, scratch.As[byte](upTo(500)), 0o600), a.file.Close()); err != nil {
		t.Fatal(err)
	}
	a.file, _ = os.Open(path)
	count(t, &a, 1000, 0)
	finishes(t, &a, false)
}
