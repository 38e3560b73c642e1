package s3_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

var uncached = s3.Options{CacheBytes: -1}

func start(t *testing.T, opts s3.Options) (*awstest.S3, *s3.Storage) {
	server := awstest.StartS3(t)
	return server, s3.New(server.Client(), opts)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fails(t *testing.T, err, kind error, want string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %v with %q", err, kind, want)
	}
}

func open(t *testing.T, storage dataset.Storage, path string) *dataset.Source {
	t.Helper()
	source, err := dataset.Open(t.Context(), []string{path}, dataset.Options{Storage: storage})
	must(t, err)
	return source
}

// gives checks some rows of a source against those of want, whose last column is the target.
func gives(t *testing.T, source linalg.RowSource, want mat.Matrix, first, end int) {
	t.Helper()
	must(t, source.Scan(t.Context(), first, end, func(b linalg.RowBlock) error {
		for i, target := range b.Targets {
			if got := append(mat.Row(nil, i, b.Features), target); !slices.Equal(got, mat.Row(nil, first, want)) {
				return fmt.Errorf("row %d is %v", first, got)
			}
			first++
		}
		return nil
	}))
	if first != end {
		t.Errorf("the rows ended at %d, want %d", first, end)
	}
}

func ignore(linalg.RowBlock) error { return nil }

// putNoise stores an object of random bytes.
func putNoise(t *testing.T, server *awstest.S3, storage *s3.Storage, size int) (dataset.Object, []byte) {
	content := make([]byte, size)
	_, err := rand.NewChaCha8([32]byte{}).Read(content)
	must(t, err)
	object, err := storage.Stat(t.Context(), server.Put(t, "s3://data/noise", content))
	must(t, err)
	return object, content
}

func TestPrefixAsShards(t *testing.T) {
	server := awstest.StartS3(t)
	server.Setenv(t)
	storage := s3.Default(s3.Options{})
	a := mattest.Random(1, 10, 3)
	a.SetRow(9, []float64{1, 2, 3})
	server.Put(t, "s3://data/train/a+b c.npy", mattest.NPY(a.Slice(0, 2, 0, 3)))
	server.Put(t, "s3://data/train/b.npy", mattest.NPYOf(a.Slice(2, 9, 0, 3), ">f8", true))
	server.Put(t, "s3://data/train/c.csv", []byte("1,2,3\n"))
	for _, other := range []string{"train/_SUCCESS", "train/notes.md", "train/old/d.png", "train2/e.csv"} {
		server.Put(t, "s3://data/"+other, []byte("?"))
	}
	var pages atomic.Int64
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.URL.Query().Has("list-type") {
			r.URL.RawQuery += "&max-keys=2"
			pages.Add(1)
		}
		server.ServeHTTP(w, r)
	})
	for _, prefix := range []string{"s3://data/train", "s3://data/train/"} {
		source := open(t, storage, prefix)
		gives(t, source, a, 0, 10)
		gives(t, source, a, 1, 5)
		if w := source.Summary().Warnings; len(w) != 1 || !strings.HasSuffix(w[0], ": notes.md, old/") {
			t.Errorf("got warnings %q", w)
		}
		if parts := source.Parts(); len(parts) != 3 || parts[1].Name != "s3://data/train/b.npy" || parts[1].Cached || !parts[2].Cached {
			t.Errorf("got parts %+v", parts)
		}
	}
	if pages.Load() < 6 {
		t.Errorf("two listings took %d pages", pages.Load())
	}
}

func TestDefaultWaitsToLoadItsConfiguration(t *testing.T) {
	server := awstest.StartS3(t)
	server.Setenv(t)
	t.Setenv("AWS_PROFILE", "none")
	storage, name := s3.Default(s3.Options{}), server.Put(t, "s3://data/a", []byte("1"))
	_, err := storage.Stat(t.Context(), name)
	fails(t, err, nil, "AWS configuration")
	t.Setenv("AWS_PROFILE", "")
	_, err = storage.Stat(t.Context(), name)
	must(t, err)
}

func TestOnlyTheRowsAskedForAreRead(t *testing.T) {
	server, storage := start(t, uncached)
	a := mattest.Random(1, 2000, 5)
	for _, fortran := range []bool{false, true} {
		before := server.Served()
		source := open(t, storage, server.Put(t, "s3://data/a.npy", mattest.NPYOf(a, "<f8", fortran)))
		opened := server.Served()
		gives(t, source, a, 700, 800)
		if header, rows := opened-before, server.Served()-opened; header > 1024 || rows != 100*5*8 {
			t.Errorf("Open read %d bytes, and Scan %d", header, rows)
		}
	}
}

func TestChangeIsAnErrorEvenWhenCached(t *testing.T) {
	server, storage := start(t, s3.Options{})
	a, b := mattest.Random(1, 100, 3), mattest.Random(2, 100, 3)
	name := server.Put(t, "s3://data/a.npy", mattest.NPY(a))
	source := open(t, storage, name)
	gives(t, source, a, 0, 100)
	before := server.Served()
	gives(t, open(t, storage, name), a, 0, 100)
	if server.Served() != before {
		t.Errorf("a second pass read %d bytes", server.Served()-before)
	}
	object, err := storage.Stat(t.Context(), name)
	must(t, err)

	server.Put(t, name, mattest.NPY(b))
	fails(t, source.Scan(t.Context(), 0, 100, ignore), fault.ErrInput, name+": changed")
	fails(t, storage.ReadAt(t.Context(), object, make([]byte, 8), 200), fault.ErrInput, "changed")
	gives(t, open(t, storage, name), b, 0, 100)
}

func TestCacheHelpsALargerObject(t *testing.T) {
	const piece, pieces, passes = 4096, 40, 5
	server, storage := start(t, s3.Options{CacheBytes: piece * pieces * 9 / 10})
	object, content := putNoise(t, server, storage, piece*pieces)
	got := make([]byte, piece)
	for k := range pieces * (1 + passes) {
		offset := k % pieces * piece
		must(t, storage.ReadAt(t.Context(), object, got, int64(offset)))
		if !bytes.Equal(got, content[offset:][:piece]) {
			t.Fatalf("read %d is wrong", k)
		}
	}
	if missed := (float64(server.Served())/piece/pieces - 1) / passes; mattest.Exceeds(0.1, missed) || mattest.Exceeds(missed, 0.6) {
		t.Errorf("later passes missed %.2f of the bytes", missed)
	}
}

func TestRangesArePinnedAndInFlightTogether(t *testing.T) {
	server, storage := start(t, uncached)
	object, content := putNoise(t, server, storage, 5<<20)
	var arrived atomic.Int64
	all := make(chan struct{})
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if got := r.Header.Get("If-Match"); got != `"`+object.Version+`"` {
			t.Errorf("If-Match is %q", got)
		}
		if arrived.Add(1) == 3 {
			close(all)
		}
		select {
		case <-all:
		case <-time.After(5 * time.Second):
			t.Error("a range waited for another")
		}
		server.ServeHTTP(w, r)
	})
	got := make([]byte, len(content)-20)
	must(t, storage.ReadAt(t.Context(), object, got, 7))
	if !bytes.Equal(got, content[7:][:len(got)]) {
		t.Error("the bytes are wrong")
	}
}

// halving cuts off that many bodies half way.
func halving(times int64) awstest.Hook {
	var cuts atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		reply := httptest.NewRecorder()
		server.ServeHTTP(reply, r)
		for name, values := range reply.Header() {
			w.Header()[name] = values
		}
		if r.Method == http.MethodGet && cuts.Add(1) <= times {
			reply.Body.Truncate(reply.Body.Len() / 2)
		}
		w.WriteHeader(reply.Code)
		_, _ = reply.Body.WriteTo(w)
	}
}

func TestBodyCutShort(t *testing.T) {
	server, storage := start(t, uncached)
	object, content := putNoise(t, server, storage, 1000)
	server.Intercept(halving(3))
	got := make([]byte, 1000)
	must(t, storage.ReadAt(t.Context(), object, got, 0))
	if !bytes.Equal(got, content) || server.Served() != 1000 {
		t.Errorf("read %d bytes, and the right ones: %v", server.Served(), bytes.Equal(got, content))
	}

	server.Intercept(halving(100))
	name := server.Put(t, "s3://data/a.svm", []byte(strings.Repeat("1 1:2\n", 100)))
	_, err := dataset.Open(t.Context(), []string{name}, dataset.Options{Storage: storage})
	fails(t, err, nil, name+": the reply was cut short")
}

func TestRepliesAreExplained(t *testing.T) {
	server, storage := start(t, uncached)
	object, _ := putNoise(t, server, storage, 100)
	for _, name := range []string{"s3://data/none", "s3://data/none/", "s3://none/a", "s3://none"} {
		_, err := dataset.Open(t.Context(), []string{name}, dataset.Options{Storage: storage})
		fails(t, err, fs.ErrNotExist, name)
		fails(t, err, fault.ErrInput, name)
	}
	for _, c := range []struct {
		status int
		kind   error
		want   string
	}{
		{http.StatusForbidden, fs.ErrPermission, "Forbidden"},
		{http.StatusNotFound, fs.ErrNotExist, "NotFound"},
		{http.StatusPreconditionFailed, fault.ErrInput, "changed"},
		{http.StatusMovedPermanently, fault.ErrInput, "AWS_REGION=eu-west-1"},
	} {
		server.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("X-Amz-Bucket-Region", "eu-west-1")
			w.WriteHeader(c.status)
		})
		_, err := storage.Stat(t.Context(), object.Name)
		fails(t, err, c.kind, c.want)
		fails(t, storage.ReadAt(t.Context(), object, make([]byte, 8), 8), c.kind, c.want)
	}
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		r.Header.Del("Range")
		server.ServeHTTP(w, r)
	})
	fails(t, storage.ReadAt(t.Context(), object, make([]byte, 8), 8), nil, "did not give the range")
}

func TestCancellingEndsAStalledScan(t *testing.T) {
	server, storage := start(t, uncached)
	source := open(t, storage, server.Put(t, "s3://data/a.npy", mattest.NPY(mattest.Random(1, 100, 3))))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.Method == http.MethodGet {
			cancel()
			<-r.Context().Done()
		}
		server.ServeHTTP(w, r)
	})
	fails(t, source.Scan(ctx, 0, 100, ignore), context.Canceled, "a.npy")
}

func TestWorkerReadsOnlyUnderItsPrefix(t *testing.T) {
	server, storage := start(t, uncached)
	a := mattest.Random(1, 4, 3)
	opener, err := dataset.Under([]string{"s3://data/train"}, dataset.OpenerOptions{Storage: storage})
	must(t, err)
	partOf := func(name string) linalg.Part { return open(t, storage, server.Put(t, name, mattest.NPY(a))).Parts()[0] }
	part := partOf("s3://data/train/a.npy")
	rows, err := opener.Open(t.Context(), part)
	must(t, err)
	gives(t, rows, a, 0, 4)
	if stamp := rows.Parts()[0].Stamp; stamp != part.Stamp {
		t.Errorf("the stamp is %s, want %s", stamp, part.Stamp)
	}
	partOf("s3://data/train2/a.npy")

	try := func(name string) error {
		forged := part
		forged.Recipe = bytes.ReplaceAll(part.Recipe, []byte(part.Name), []byte(name))
		_, err := opener.Open(t.Context(), forged)
		return err
	}
	fails(t, try("s3://data/train/b.npy"), fs.ErrNotExist, "s3://data/train/b.npy")
	server.Intercept(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { t.Errorf("asked for %s", r.URL) })
	for _, name := range []string{"s3://data/train2/a.npy", "s3://data/train/../train2/a.npy", "s3://data2/train/a.npy", "s3://data/train/", "s3://data"} {
		fails(t, try(name), fs.ErrPermission, name)
	}
}
