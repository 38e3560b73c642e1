package process

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func put(t testing.TB, s sharedMemory, data []byte) (address string, remove func(context.Context)) {
	t.Helper()
	address, remove, err := s.Put(t.Context(), int64(len(data)), func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { remove(t.Context()) })
	return address, remove
}

func TestSharedMemoryLastsUntilItIsReleased(t *testing.T) {
	shared, want := newSharedMemory(), pooltest.Noise(100_000)
	if shared.depot() == nil {
		t.Fatal("there is no depot")
	}
	address, remove := put(t, shared, want)
	got, release, err := shared.fetch(t.Context(), address)
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	remove(t.Context())
	if !bytes.Equal(got, want) {
		t.Error("the bytes differ")
	}
	put(t, shared, want) // takes the same descriptor
	_, _, err = shared.fetch(t.Context(), address)
	pooltest.WantError(t, err, "not in this pool's")
}

func TestAFailedWriteIsReported(t *testing.T) {
	_, _, err := newSharedMemory().Put(t.Context(), 1, func(io.Writer) error { return context.Canceled })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v", err)
	}
}

func TestAChildFetchesNothingButItsPoolsMemory(t *testing.T) {
	pool := startCarriers(t, 1, 0)
	file, err := os.Create(t.TempDir() + "/private")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	foreign, _ := put(t, newSharedMemory(), []byte("another pool's"))
	_, suffix, _ := strings.Cut(foreign, ":")
	for _, address := range []string{"", foreign, file.Name(), fmt.Sprint(file.Fd()), fmt.Sprint(file.Fd(), ":", suffix), "../" + foreign} {
		_, err := pool.Call(t.Context(), 0, []byte("fetch "+address))
		pooltest.WantError(t, err, "not in this pool's")
	}
}

// Whatever an address is, it leads to this pool's memory or to an error.
func FuzzAddress(f *testing.F) {
	shared, want := newSharedMemory(), []byte("rows")
	own, _ := put(f, shared, want)
	foreign, _ := put(f, newSharedMemory(), []byte("another pool's"))
	// The addresses are random, so an input stands for them by letters.
	names := strings.NewReplacer("O", own, "F", foreign)
	for _, address := range []string{"O", "F", "0:", "../O"} {
		f.Add(address)
	}
	f.Fuzz(func(t *testing.T, address string) {
		got, release, err := shared.fetch(t.Context(), names.Replace(address))
		if err != nil {
			return
		}
		defer release()
		if !bytes.Equal(got, want) {
			t.Errorf("%q gave %q", address, got)
		}
	})
}
