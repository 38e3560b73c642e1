// Package spool holds arrays that grow while a file is read: on the heap while a budget lasts,
// and then in temporary files, which are mapped into memory.
package spool

import (
	"errors"
	"fmt"
	"math"
	"os"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// An Array is appended to, then finished, and at last released.
type Array[T byte | int | float64] struct {
	Budget *Budget

	length int
	heap   []T
	// file, if there is one, has all the values.
	file    *os.File
	mapping []byte
	// filed is the bytes in the file or its mapping, which is in folder.
	filed  int64
	folder folder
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
		a.noRoomOnDisk = a.write(values)
		if a.noRoomOnDisk == nil {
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
	if a.noRoomOnDisk == nil && !a.Budget.allows((capacity-float64(cap(a.heap)))*size[T]()) {
		a.noRoomOnDisk = a.moveToFile()
		if a.noRoomOnDisk == nil {
			return nil
		}
	}
	if a.checkHeap(capacity) != nil {
		// A guess is no reason to refuse, and neither is room to spare.
		capacity = max(float64(length), margin*float64(a.length))
		if length <= cap(a.heap) {
			return nil
		}
	}
	return a.moveToHeap(int(min(capacity, math.MaxInt/size[T]()/2)))
}

func (a *Array[T]) moveToFile() (err error) {
	a.folder = tempFolder()
	a.file, err = a.folder.create()
	if err != nil {
		return err
	}
	if err := a.write(a.heap); err != nil {
		return errors.Join(err, a.dropFile())
	}
	a.setHeap(nil)
	return nil
}

// write adds values to the file.
func (a *Array[T]) write(values []T) error {
	bytes := scratch.As[byte](values)
	if a.folder.inMemory && a.Budget.checkMemory(float64(len(bytes))) != nil {
		return fmt.Errorf("%s is in memory", a.folder.path)
	}
	n, err := a.file.Write(bytes)
	a.setFiled(a.filed + int64(n))
	return err
}

// checkHeap returns an error unless the values can have that capacity on the heap.
func (a *Array[T]) checkHeap(capacity float64) error {
	err := a.Budget.checkMemory((capacity - float64(cap(a.heap))) * size[T]())
	if err != nil && a.noRoomOnDisk != nil {
		return fmt.Errorf("%w; a temporary file cannot hold them either (%s): set TMPDIR to a folder on a disk that has room", err, a.noRoomOnDisk.Error())
	}
	return err
}

func (a *Array[T]) moveToHeap(capacity int) error {
	if err := a.checkHeap(float64(capacity)); err != nil {
		return err
	}
	heap := make([]T, a.length, max(capacity, a.length))
	if _, err := a.ReadAt(scratch.As[byte](heap), 0); err != nil {
		return err
	}
	a.setHeap(heap)
	return a.dropFile()
}

func (a *Array[T]) setHeap(heap []T) {
	if a.Budget != nil {
		a.Budget.heap.Add(int64(float64(cap(heap)-cap(a.heap)) * size[T]()))
	}
	a.heap = heap
}

func (a *Array[T]) setFiled(bytes int64) {
	if bytes == a.filed {
		return
	}
	account := &a.Budget.onDisk
	if a.folder.inMemory {
		account = &a.Budget.inMemory
	}
	account.Add(bytes - a.filed)
	a.Budget.files.Add(min(bytes, 1) - min(a.filed, 1))
	a.filed = bytes
}

func (a *Array[T]) dropFile() error {
	a.setFiled(0)
	return a.closeFile()
}

func (a *Array[T]) closeFile() error {
	file := a.file
	a.file = nil
	if file == nil {
		return nil
	}
	return file.Close()
}

// ReadAt reads bytes that have been appended, before Finish.
func (a *Array[T]) ReadAt(dst []byte, offset int64) (int, error) {
	if a.file != nil {
		return a.file.ReadAt(dst, offset)
	}
	return copy(dst, scratch.As[byte](a.heap)[offset:]), nil
}

// Finish returns the values, which must not be changed, and are valid until Release.
func (a *Array[T]) Finish() ([]T, error) {
	if a.file == nil {
		return a.heap, nil
	}
	mapping, err := Map(a.file, int64(a.length)*int64(size[T]()))
	if err != nil {
		a.noRoomOnDisk = err
		err := a.moveToHeap(a.length)
		return a.heap, err
	}
	a.mapping = mapping
	return scratch.As[T](mapping), a.closeFile()
}

// Release empties the array, and gives back what it took of its budget.
func (a *Array[T]) Release() error {
	a.setHeap(nil)
	err := a.dropFile()
	if a.mapping != nil {
		err = errors.Join(err, Unmap(a.mapping))
	}
	a.length, a.mapping = 0, nil
	return err
}

func size[T any]() float64 { return float64(unsafe.Sizeof(*new(T))) }
