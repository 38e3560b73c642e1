package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func gzipped(t testing.TB, content []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	if _, err := w.Write(content); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func zstded(t testing.TB, content []byte) []byte {
	w, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	return w.EncodeAll(content, nil)
}

// inEveryFormat returns a, whose last column is the target.
func inEveryFormat(a *mat.Dense) map[string][]byte {
	rows, cols := a.Dims()
	var svm []byte
	array, coordinates := fmt.Appendln(nil, banner+"array real general\n", rows, cols), fmt.Appendln(nil, banner+"coordinate real general\n", rows, cols, rows*cols)
	for k := range rows * cols {
		if i, j := k/cols, k%cols; j == 0 {
			svm = fmt.Append(svm, "\n", a.At(i, cols-1))
		} else {
			svm = fmt.Appendf(svm, " %d:%v", j, a.At(i, j-1))
		}
		array, coordinates = fmt.Appendln(array, a.At(k%rows, k/rows)), fmt.Appendln(coordinates, k%rows+1, k/rows+1, a.At(k%rows, k/rows))
	}
	return map[string][]byte{"a.csv": csvOf("", a), "a.svm": svm, "a.mtx": array, "b.mtx": coordinates, "a.npy": mattest.NPY(a), "b.npy": mattest.NPYOf(a, "<f8", true)}
}

func TestEveryFormatCompressedPipedAndSharded(t *testing.T) {
	a := mattest.Random(1, 40, 3)
	want, first, second := split(a, 3, 0), inEveryFormat(rowsOf(a, 0, 25)), inEveryFormat(rowsOf(a, 25, 40))
	for name, content := range inEveryFormat(a) {
		t.Run(name, func(t *testing.T) {
			readsAs(t, folderOf(t, "1"+name+".gz", string(gzipped(t, first[name])), "2"+name+".ZST", string(zstded(t, second[name]))), options{}, "x1 x2", want)
			for _, piped := range [][]byte{content, gzipped(t, content), zstded(t, content)} {
				source := open(t, options{Stdin: iotest.HalfReader(bytes.NewReader(piped)), Lazy: true}, "-")
				gives(t, source, want, 0, 0, 40)
				if source.Parts() != nil || source.Files() != nil {
					t.Errorf("a pipe has parts %v", source.Parts())
				}
			}
		})
	}
}

func TestBzip2(t *testing.T) {
	// This is "1,2\n", from libbzip2.
	accepted(t, "a.csv.bz2", "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x74\x53\x70\x49\x00\x00\x01\x58\x00\x00\x10\x00\x04\x30\x00\x20\x00\x21\x9a\x68\x33\x4d\x17\x3c\x5d\xc9\x14\xe1\x42\x41\xd1\x4d\xc1\x24", mat.NewDense(1, 2, []float64{1, 2}), false)
}

func TestDamagedCompressionIsNeverAShorterTable(t *testing.T) {
	for name, content := range inEveryFormat(counts(1, 6, 3)) {
		for _, packed := range [][]byte{gzipped(t, content), zstded(t, content)} {
			damaged := [][]byte{append(bytes.Clone(packed[:len(packed)-1]), ^packed[len(packed)-1])}
			for n := 4; n < len(packed); n += 3 {
				damaged = append(damaged, packed[:n])
			}
			for _, piped := range damaged {
				_, err := dataset.Read(t.Context(), "-", options{Stdin: bytes.NewReader(piped)})
				fails(t, err, fault.ErrInput, "standard input: its ")
				if t.Failed() {
					t.Fatalf("%s: %q", name, piped)
				}
			}
		}
	}
}
