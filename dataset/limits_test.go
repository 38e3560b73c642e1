package dataset_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// An endless repeats its text.
type endless struct {
	text string
	read int
}

func (e *endless) Read(dst []byte) (int, error) {
	for n := 0; n < len(dst); {
		more := copy(dst[n:], e.text[e.read%len(e.text):])
		n, e.read = n+more, e.read+more
	}
	return len(dst), nil
}

func TestLimits(t *testing.T) {
	if testing.Short() {
		t.Skip("each case reads 64 MiB")
	}
	rows := strings.Repeat("1,2\n", 100)
	bomb := string(zstded(t, bytes.Repeat([]byte("1,2"+strings.Repeat(" ", 1<<14)+"\n"), 1<<8)))
	for _, c := range [][3]string{
		{"", strings.Repeat("1", 999), "line 1: it is longer than the limit of 64 MiB"},
		{rows, strings.Repeat("1,", 999), "line 101: it is longer"},
		{rows + `1,"`, rows, "line 101: it is longer than the limit of 64 MiB, or has a quote that is never closed"},
		{"1 1:1\n", strings.Repeat(" ", 999), "line 2: it is longer"},
		{"", "\x00", "neither text"},
		{"", bomb, "decompression bomb"},
		{strings.Repeat("1,", 1<<20) + "1\n", rows, "more than the limit of 1048576 fields"},
		{string(mattest.NPYHeader(1<<30, 1<<30, "<f8", false)), "\x00", "ends before"},
		{banner + "array real general\n2000000000 2000000000\n", "1\n", "line 2: its matrix would need"},
	} {
		rest := &endless{text: c[1]}
		_, err := dataset.Open(t.Context(), []string{"-"}, options{Stdin: io.MultiReader(strings.NewReader(c[0]), rest)})
		fails(t, err, fault.ErrInput, c[2])
		if rest.read > 200<<20 {
			t.Errorf("%s: read %d bytes first", c[2], rest.read)
		}
	}
}

// long returns CSV of several chunks, with a category, word labels and incomplete rows, and what it holds.
func long(count int) ([]byte, *mat.Dense) {
	content, noise := []byte("c,u,v,y\n"), mattest.Random(1, count, 2)
	want := mat.NewDense(count, 6, nil)
	for i := range count {
		u, v := noise.At(i, 0), noise.At(i, 1)
		content = fmt.Appendf(content, "%c,%v,%v,%v\r\n", 'p'+3*i/count, u, v, u > v)
		if i%1000 == 0 {
			content = append(content, "z,,1,maybe\r\n"...)
		}
		want.SetRow(i, []float64{0, 0, 0, u, v, map[bool]float64{true: 1}[u > v]})
		want.Set(i, 3*i/count, 1)
	}
	return content, want
}

var longOptions = options{Categorical: words("c"), TwoClasses: true, DropIncomplete: true}

func TestRowsBeyondTheMemoryAreSpooled(t *testing.T) {
	needsMapping(t)
	dataset.MarkEveryBatch(t)
	content, want := long(60_000)
	path, temporary := write(t, "a.csv", string(content)), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	opts := longOptions
	opts.Memory = 1 << 16

	var source *dataset.Source
	if kept := heapKeptBy(func() { source = open(t, opts, path) }); kept > 1<<19 {
		t.Errorf("the source keeps %d bytes of heap", kept)
	}
	givesAll(t, source, split(want, 6, 0))
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("%v is left behind", left)
	}

	opts.Stdin = bytes.NewReader(content)
	gives(t, open(t, opts, "-"), split(want, 6, 0), 0, 0, 60_000)
	t.Setenv("TMPDIR", temporary+"/none")
	gives(t, open(t, opts, path), split(want, 6, 0), 0, 0, 60_000)
}

func TestFilesAreParsedAtMostTwice(t *testing.T) {
	dataset.MarkEveryBatch(t)
	content, want := long(60_000)
	for _, c := range []struct {
		opts   options
		passes int64
	}{{longOptions, 2}, {options{Columns: words("u"), Target: "v", DropIncomplete: true}, 1}} {
		var done, total int64
		c.opts.Progress = func(d, of int64) {
			if d < done || d > of || total != 0 && of != total {
				t.Errorf("progress went from %d of %d to %d of %d", done, total, d, of)
			}
			done, total = d, of
		}
		source := open(t, c.opts, write(t, "a.csv", string(content)))
		_, err := sketchopt.Fit(t.Context(), source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Lambda: 1})
		must(t, err)
		if done != total || total != c.passes*int64(len(content)) {
			t.Errorf("parsed %d of %d bytes, in a file of %d", done, total, len(content))
		}
	}

	// A worker reads its own part of the file, once.
	opts, storage := longOptions, newBucket("a.csv", content)
	opts.Storage, opts.Lazy = storage, true
	opener, err := dataset.Under([]string{storage.name}, dataset.OpenerOptions{Storage: storage, Threads: 1})
	must(t, err)
	part, err := opener.Open(t.Context(), open(t, opts, storage.name).Parts()[0])
	must(t, err)
	storage.read.Store(0)
	gives(t, part, split(want, 6, 0), 0, 59_000, 60_000)
	first := storage.read.Load()
	gives(t, part, split(want, 6, 0), 0, 59_500, 59_900)
	if first == 0 || first > int64(len(content)/2) || storage.read.Load() != first {
		t.Errorf("read %d bytes, and then %d, of %d", first, storage.read.Load()-first, len(content))
	}
}

func heapKeptBy(f func()) int64 {
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before := live()
	f()
	return live() - before
}
