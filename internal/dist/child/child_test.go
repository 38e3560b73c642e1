package child

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func TestMain(m *testing.M) {
	if !Is(Piped) {
		os.Exit(m.Run())
	}
	switch os.Args[1] {
	case "breed":
		_, _ = Start(context.Background(), Plan{Role: Piped, Count: 1, Args: []string{"exit"}})
	case "dawdle":
		time.Sleep(pooltest.Hang)
	case "unlucky": // the first to come is killed, and the second hangs
		if os.Mkdir(os.Args[2]+"/first", 0o700) == nil {
			self, _ := os.FindProcess(os.Getpid())
			_ = self.Kill()
		} else if os.Mkdir(os.Args[2]+"/second", 0o700) != nil {
			Attach(new(any)).Ready(nil)
		}
		time.Sleep(pooltest.Hang)
	case "complain":
		var complaint string
		Attach(&complaint).Ready(errors.New(complaint))
	}
	os.Exit(1)
}

func TestAChildThatIsNeverReadyIsAnError(t *testing.T) {
	pooltest.NoLeaks(t)
	for mode, want := range map[string]string{
		"exit":     "main must first call Serve",
		"breed":    "(exit status 70): main must first call Serve",
		"complain": "cannot start: no rows",
	} {
		_, err := Start(t.Context(), Plan{Role: Piped, Count: 2, Args: []string{mode}, Settings: "no rows", Entry: "Serve"})
		pooltest.WantError(t, err, want)
	}

	dawdlers := Plan{Role: Piped, Count: 2, Args: []string{"dawdle"}, Entry: "Serve"}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := Start(ctx, dawdlers); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("Start outlived its context, and returned %v", err)
	}
	defer func(usual time.Duration) { patience = usual }(patience)
	patience = 100 * time.Millisecond
	_, err := Start(t.Context(), dawdlers)
	pooltest.WantError(t, err, "not ready after 100ms: main must first call Serve")
}

func TestStartGoesOnWithoutLostChildren(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("it waits, and needs signals")
	}
	defer func(usual time.Duration) { patience = usual }(patience)
	patience = 2 * time.Second
	children, err := Start(t.Context(), Plan{Role: Piped, Count: 4, Args: []string{"unlucky", t.TempDir()}})
	KillAll(children)
	if err != nil || len(children) != 2 {
		t.Errorf("got %d children and %v, want 2", len(children), err)
	}
}

func TestThreadsAreDivided(t *testing.T) {
	for threads, want := range map[int][]int{1: {1, 1, 1}, 3: {1, 1, 1}, 8: {3, 3, 2}, 9: {3, 3, 3}} {
		if got := []int{share(threads, 3, 0), share(threads, 3, 1), share(threads, 3, 2)}; !slices.Equal(got, want) {
			t.Errorf("%d threads are divided as %v, want %v", threads, got, want)
		}
	}
}

// The frames that follow a value are for another reader.
func FuzzReadValue(f *testing.F) {
	f.Add([]byte("\x04\x00\x00\x00\"no\"more"))
	f.Add([]byte("\xff\xff\xff\xff\"no\""))
	f.Fuzz(func(t *testing.T, stream []byte) {
		r := bytes.NewReader(stream)
		if readValue(r, new(string)) != nil {
			return
		}
		if taken, size := len(stream)-r.Len(), binary.LittleEndian.Uint32(stream); int64(taken) != 4+int64(size) {
			t.Errorf("it took %d bytes for a value of %d", taken, size)
		}
	})
}
