package lambda

import (
	"context"
	"math/rand/v2"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

const (
	firstPause   = 50 * time.Millisecond
	longestPause = 5 * time.Second
	// Lambda refuses a call at once, so it is running any that has lasted this long.
	admittedAfter = time.Second
)

// A throttle repeats the calls that Lambda has no room for, as long as any of them gets through.
type throttle struct {
	patience time.Duration
	// room wakes one paused call when another has ended.
	room chan struct{}

	mu         sync.Mutex
	started    map[*time.Time]struct{} // of the calls under way
	lastServed time.Time
	longest    time.Duration // of the calls that succeeded
}

func newThrottle(patience time.Duration) *throttle {
	return &throttle{patience: patience, room: make(chan struct{}), started: make(map[*time.Time]struct{})}
}

// do calls invoke until it is not throttled.
func (t *throttle) do(ctx context.Context, invoke func() error) error {
	begun := time.Now()
	for pause := firstPause; ctx.Err() == nil; pause = min(2*pause, longestPause) {
		err := t.track(invoke)
		if !isThrottled(err) {
			return err
		}
		// Patience may run out, or be renewed, during the wait that Lambda asks for.
		for resume := time.Now().Add(retryAfter(err)); ctx.Err() == nil; {
			left := t.patienceLeft(begun)
			if left <= 0 {
				return fault.Final("Lambda has throttled every call for %v: "+
					"raise the function's concurrency limit, or try later: %w", t.patience, err)
			}
			if wait := time.Until(resume); wait > 0 {
				sleep(ctx, min(left, wait), nil)
				continue
			}
			sleep(ctx, min(left, pause/2+rand.N(pause/2)), t.room)
			break
		}
	}
	return ctx.Err()
}

// track calls invoke, and notes when Lambda was at work on it.
func (t *throttle) track(invoke func() error) error {
	start := time.Now()
	t.mu.Lock()
	t.started[&start] = struct{}{}
	t.mu.Unlock()

	err := invoke()

	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.started, &start)
	if isThrottled(err) {
		return err
	}
	t.lastServed = time.Now()
	if err == nil {
		t.longest = max(t.longest, time.Since(start))
	}
	select {
	case t.room <- struct{}{}:
	default:
	}
	return err
}

// patienceLeft returns how much longer a call that was begun then may be throttled.
func (t *throttle) patienceLeft(begun time.Time) time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	for start := range t.started {
		if time.Since(*start) > admittedAfter {
			return t.patience
		}
	}
	// A call that a quorum has abandoned keeps its instance for about as long as any other.
	return t.patience - min(time.Since(begun), time.Since(t.lastServed)-t.longest)
}

// isThrottled reports whether Lambda has no room for a call now, but may have soon.
func isThrottled(err error) bool {
	switch codeOf(err) {
	case "ThrottlingException", "EC2ThrottledException", "ENILimitReachedException", "ENINotReadyException",
		"ResourceConflictException", "ResourceNotReadyException", "SnapStartNotReadyException":
		return true
	}
	status, _ := responseOf(err)
	return status == http.StatusTooManyRequests
}

// retryAfter returns the wait that a refusal asks for, which Lambda gives in seconds.
func retryAfter(refusal error) time.Duration {
	_, header := responseOf(refusal)
	seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 32)
	if err != nil {
		return 0
	}
	return time.Duration(seconds) * time.Second
}

func sleep(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	select {
	case <-time.After(d):
	case <-wake:
	case <-ctx.Done():
	}
}
