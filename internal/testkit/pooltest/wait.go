package pooltest

import (
	"runtime"
	"strings"
	"testing"
	"time"
)

// Hang is far longer than anything takes on a loaded machine, unless it hangs.
const Hang = 30 * time.Second

// Eventually waits for a condition to hold.
func Eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	if !poll(holds) {
		t.Fatalf("waited in vain until %s", what)
	}
}

func poll(holds func() bool) bool {
	for deadline := time.Now().Add(Hang); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

// Receive waits for a value.
func Receive[T any](t *testing.T, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(Hang):
		t.Fatal("waited in vain for a result")
	}
	return value
}

// WantError fails the test unless err is an error that contains the text.
func WantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

// NoLeaks fails a test, which must not be parallel, that leaves goroutines behind.
func NoLeaks(t *testing.T) {
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		if !poll(func() bool { return runtime.NumGoroutine() <= before }) {
			stacks := make([]byte, 1<<20)
			t.Errorf("goroutines remain:\n%s", stacks[:runtime.Stack(stacks, true)])
		}
	})
}
