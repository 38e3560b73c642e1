// Package spool holds arrays that grow while a file is read: on the heap while a budget lasts,
// and then in temporary files, which are mapped into memory.
package spool

import (
	"errors"
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/mmap"
)

// A Budget is the heap that some arrays may share. A nil one has no limit but the machine's.
type Budget struct{ left atomic.Int64 }

// NewBudget returns a budget of that many bytes.
func NewBudget(bytes int64) *Budget {
	b := new(Budget)
	b.left.Store(bytes)
	return b
}

// take spends bytes, even beyond the budget, and reports whether they were within it.
func (b *Budget) take(bytes int64) bool { return b == nil || b.left.Add(-bytes) >= 0 }

// An Array is appended to, then finished, and at last released.
type Array[T byte | int | float64] struct {
	Budget *Budget

	length int
	heap   []T
	// file, if there is one, has all the values.
	file    *os.File
	mapping []byte
	// noRoomOnDisk is why the heap must hold the values, whatever the budget.
	noRoomOnDisk error
}

// Len returns the number of values.
func (a *Array[T]) Len() int { return a.length }

// Append adds values. expected is a guess at the final length, which saves copies as it grows.
func (a *Array[T]) Append(values []T, expected float64) error {
	length := a.length + len(values)
	if a.file == nil && max(float64(length), expected) > float64(cap(a.heap)) {
		if err := a.grow(length, expected); err != nil {
			return err
		}
	}
	if a.file != nil {
		if _, a.noRoomOnDisk = a.file.Write(bytesOf(values)); a.noRoomOnDisk == nil {
			a.length = length
			return nil
		}
		if err := a.moveToHeap(length); err != nil {
			return err
		}
	}
	a.heap, a.length = append(a.heap, values...), length
	return nil
}

func (a *Array[T]) grow(length int, expected float64) error {
	const margin, leastGrowth = 1.1, 1.5
	capacity := max(float64(length), margin*expected, leastGrowth*float64(cap(a.heap)))
	if !memory.Holds(capacity * size[T]() / 8) {
		// A guess is no reason to refuse, and neither is room to spare.
		capacity = max(float64(length), margin*float64(a.length))
		if length <= cap(a.heap) {
			return nil
		}
	}
	extra := int64((capacity - float64(cap(a.heap))) * size[T]())
	within := a.Budget.take(extra)
	a.Budget.take(-extra)
	if !within && a.noRoomOnDisk == nil {
		if a.noRoomOnDisk = a.moveToFile(); a.noRoomOnDisk == nil {
			return nil
		}
	}
	return a.moveToHeap(int(min(capacity, math.MaxInt/size[T]()/2)))
}

func (a *Array[T]) moveToFile() error {
	if !mmap.Works {
		return errors.ErrUnsupported
	}
	file, err := os.CreateTemp("", "sketchopt-")
	if err != nil {
		return err
	}
	// With no name, the file goes when the process does, however that ends.
	if err = os.Remove(file.Name()); err == nil {
		_, err = file.Write(bytesOf(a.heap))
	}
	if err != nil {
		return errors.Join(err, file.Close())
	}
	a.setHeap(nil)
	a.file = file
	return nil
}

func (a *Array[T]) moveToHeap(capacity int) error {
	if err := memory.Check("its rows", float64(capacity)*size[T]()/8); err != nil {
		if a.noRoomOnDisk != nil {
			return fmt.Errorf("%w; a temporary file cannot hold them either: %s", err, a.noRoomOnDisk.Error())
		}
		return err
	}
	heap := make([]T, a.length, max(capacity, a.length))
	if _, err := a.ReadAt(bytesOf(heap), 0); err != nil {
		return err
	}
	a.setHeap(heap)
	return a.closeFile()
}

func (a *Array[T]) setHeap(heap []T) {
	a.Budget.take(int64(float64(cap(heap)-cap(a.heap)) * size[T]()))
	a.heap = heap
}

func (a *Array[T]) closeFile() error {
	file := a.file
	if a.file = nil; file == nil {
		return nil
	}
	return file.Close()
}

// ReadAt reads bytes that have been appended, before Finish.
func (a *Array[T]) ReadAt(dst []byte, offset int64) (int, error) {
	if a.file != nil {
		return a.file.ReadAt(dst, offset)
	}
	return copy(dst, bytesOf(a.heap)[offset:]), nil
}

// Finish returns the values, which must not be changed, and are valid until Release.
func (a *Array[T]) Finish() ([]T, error) {
	if a.file == nil {
		return a.heap, nil
	}
	mapping, err := mmap.Map(a.file, int64(a.length)*int64(size[T]()))
	if err != nil {
		a.noRoomOnDisk = err
		err := a.moveToHeap(a.length)
		return a.heap, err
	}
	a.mapping = mapping
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(mapping))), a.length), a.closeFile()
}

// Release empties the array, and gives back what it took of its budget.
func (a *Array[T]) Release() error {
	a.setHeap(nil)
	err := a.closeFile()
	if a.mapping != nil {
		err = errors.Join(err, mmap.Unmap(a.mapping))
	}
	a.length, a.mapping = 0, nil
	return err
}

func size[T any]() float64 { return float64(unsafe.Sizeof(*new(T))) }

func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(size[T]()))
}
