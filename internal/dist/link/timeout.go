package link

import (
	"cmp"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

const (
	defaultTimeout = 5 * time.Second
	ticksToTimeout = 10
)

// Timeout resolves the option of that name, for which zero means 5 s.
func Timeout(option time.Duration) (time.Duration, error) {
	if option < 0 {
		return 0, fault.Input("the timeout is %v, and must not be negative", option)
	}
	return cmp.Or(option, defaultTimeout), nil
}

// Tick returns the time between heartbeats.
func Tick(timeout time.Duration) time.Duration {
	return max(timeout/ticksToTimeout, time.Millisecond)
}

// onTicks calls beat at each heartbeat of a timeout, until done is closed.
func onTicks(done <-chan struct{}, timeout time.Duration, beat func()) {
	ticker := time.NewTicker(Tick(timeout))
	defer ticker.Stop()
	for {
		select {
		case <-done:
			return
		case <-ticker.C:
			beat()
		}
	}
}

// Briefly runs a clean-up, but leaves it to finish alone if a frozen peer holds it up.
func Briefly(cleanUp func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		cleanUp()
	}()
	select {
	case <-done:
	case <-time.After(400 * time.Millisecond):
	}
}
