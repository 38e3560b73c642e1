package dataset_test

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func needsMapping(t *testing.T) {
	if runtime.GOOS == "windows" || bits.UintSize < 64 {
		t.Skip("files are not mapped here")
	}
}

func TestMappedRowsAreUsedInPlace(t *testing.T) {
	needsMapping(t)
	const rows, cols = 1 << 10, 1 << 15
	header := mattest.NPYHeader(rows, cols, "<f8", false)
	path := write(t, "a.npy", string(header))
	must(t, os.Truncate(path, int64(len(header)+8*rows*cols)))
	for _, opts := range []dataset.Options{{}, {Target: "1"}, {Weights: "1"}, {NoTarget: true}} {
		source, blocks := open(t, opts, path), 0
		allocated := mattest.Allocated(func() {
			must(t, source.Scan(t.Context(), 0, rows, func(b linalg.RowBlock) error {
				if dense, ok := b.Features.(*mat.Dense); !ok || dense.RawMatrix().Stride != cols {
					t.Errorf("%+v: the features are a %T, and not in place", opts, b.Features)
				}
				blocks++
				return nil
			}))
		})
		if blocks != 1 || allocated > 1<<20 {
			t.Errorf("%+v: %d blocks, and %d bytes allocated", opts, blocks, allocated)
		}
	}
}

// marked is a file of several blocks, which is zero but for each row's number in its first and
// last columns.
func marked(rows, cols int, fortran bool) []byte {
	header := mattest.NPYHeader(rows, cols, "<f4", fortran)
	file := make([]byte, len(header)+4*rows*cols)
	elements := file[copy(file, header):]
	for i := range rows {
		for _, j := range []int{0, cols - 1} {
			at := i*cols + j
			if fortran {
				at = j*rows + i
			}
			binary.LittleEndian.PutUint32(elements[4*at:], math.Float32bits(float32(i)))
		}
	}
	return file
}

// bigEndian returns a file from marked, whose elements have that many bytes, in the other byte order.
func bigEndian(file []byte, size int) string {
	elements := slices.Clone(file[len(file)-size:])
	for element := range slices.Chunk(elements, 4) {
		slices.Reverse(element)
	}
	return strings.Replace(string(file[:len(file)-size]), "<f4", ">f4", 1) + string(elements)
}

func TestFortranOrderIsReadInPlace(t *testing.T) {
	const rows, cols = 17000, 256
	source := open(t, dataset.Options{}, write(t, "a.npy", string(marked(rows, cols, true))))
	err := source.Scan(t.Context(), 5, rows, func(b linalg.RowBlock) error {
		columns, ok := view.ByColumns[float32](view.Of(b.Features), view.Block{Rows: rows - 5, Cols: cols - 1})
		if !ok || len(b.Targets) != rows-5 || columns.Row(0)[7] != 12 || b.Targets[7] != 12 {
			return errors.New("the block is not the mapped file")
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestSeveralBlocksAndScansAtOnce(t *testing.T) {
	const rows, cols = 17000, 256
	byRows, byColumns := marked(rows, cols, false), marked(rows, cols, true)
	for name, source := range map[string]*dataset.Source{
		"fetched":            open(t, dataset.Options{Storage: newBucket("a", byRows)}, "s3://b/a"),
		"fetched by columns": open(t, dataset.Options{Storage: newBucket("a", byColumns)}, "s3://b/a"),
		"converted":          open(t, dataset.Options{}, write(t, "a.npy", bigEndian(byColumns, 4*rows*cols))),
	} {
		var scans sync.WaitGroup
		for _, span := range [][2]int{{5, rows}, {8190, 8200}} {
			scans.Go(func() {
				next := span[0]
				err := source.Scan(t.Context(), span[0], span[1], func(b linalg.RowBlock) error {
					for i, target := range b.Targets {
						if target != float64(next) || b.Features.At(i, 0) != target || b.Features.At(i, 1) != 0 {
							return errors.New("the row is wrong")
						}
						next++
					}
					if len(b.Targets)*cols*8 > 32<<20 {
						return errors.New("the block is too large")
					}
					return nil
				})
				if err != nil || next != span[1] {
					t.Errorf("%s: at row %d: %v", name, next, err)
				}
			})
		}
		scans.Wait()
	}
}

func TestNextBlockIsFetchedDuringAVisit(t *testing.T) {
	const rows, cols = 17000, 256
	storage := newBucket("a", marked(rows, cols, false))
	source := open(t, dataset.Options{Storage: storage}, storage.name)
	storage.read.Store(0)
	enough, twoBlocks := errors.New("enough"), int64(0)
	err := source.Scan(t.Context(), 0, rows, func(b linalg.RowBlock) error {
		twoBlocks = int64(2 * len(b.Targets) * cols * 4)
		for start := time.Now(); storage.read.Load() < twoBlocks && time.Since(start) < 5*time.Second; {
			time.Sleep(time.Millisecond)
		}
		return enough
	})
	fails(t, err, enough)
	if storage.read.Load() != twoBlocks {
		t.Errorf("read %d bytes, want %d", storage.read.Load(), twoBlocks)
	}
}

type countedBucket struct {
	*bucket
	requests atomic.Int64
}

func (b *countedBucket) ReadAt(ctx context.Context, object dataset.Object, dst []byte, offset int64) error {
	b.requests.Add(1)
	return b.bucket.ReadAt(ctx, object, dst, offset)
}

func TestRequestsForFortranOrderFollowTheBytes(t *testing.T) {
	for _, shape := range [][2]int{{300, 15_000}, {5000, 1000}, {300_000, 20}} {
		rows, cols := shape[0], shape[1]
		storage := &countedBucket{bucket: newBucket("a", marked(rows, cols, true))}
		next := 0
		visit := func(b linalg.RowBlock) error {
			for i, target := range b.Targets {
				if target != float64(next) || b.Features.At(i, 0) != target || b.Features.At(i, 1) != 0 {
					return fmt.Errorf("row %d is wrong", next)
				}
				next++
			}
			return nil
		}
		check := func(what string, end int, err error) {
			t.Helper()
			most := int64(4 + 2*len(storage.content)>>20)
			if requests := storage.requests.Swap(0); err != nil || next != end || requests > most {
				t.Errorf("%v, %s: got to row %d in %d requests: %v", shape, what, next, requests, err)
			}
		}
		source := open(t, options{Storage: storage}, storage.name)
		check("all", rows, source.Scan(t.Context(), 0, rows, visit))
		next = rows / 2
		check("some", rows/2+9, source.Scan(t.Context(), next, next+9, visit))
		next = 0
		_, err := dataset.Stream(t.Context(), []string{storage.name}, options{Storage: storage, Columns: words("1 2")},
			func(b dataset.Batch) error { return visit(b.RowBlock) })
		check("streamed", rows, err)
	}
}
