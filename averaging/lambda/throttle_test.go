package lambda

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

func TestHundredWorkersShareThreeInstances(t *testing.T) {
	t.Parallel()
	function := emulate(t, "obey", awstest.Config{Instances: 3})
	pool := poolAt(t, function.URL, Options{})
	var workers sync.WaitGroup
	for k := range 100 {
		workers.Go(func() {
			if err := send(t, pool, fmt.Sprint("sleep 2 for worker ", k)); err != nil {
				t.Error(err)
			}
		})
	}
	workers.Wait()
	if function.Stats().Throttled == 0 {
		t.Error("no call was throttled")
	}
}

func TestEveryKindOfThrottlingIsWaitedOut(t *testing.T) {
	t.Parallel()
	for code, status := range map[string]int{"TooManyRequestsException": 429, "EC2ThrottledException": 502, "ResourceConflictException": 409} {
		var calls atomic.Int64
		url := mock(t, func(w http.ResponseWriter, r *http.Request) {
			if calls.Add(1) == 1 {
				awstest.Refuse(w, status, code, "not now")
			} else {
				served(obedient)(w, r)
			}
		})
		if err := send(t, poolAt(t, url, Options{}), "hello"); err != nil {
			t.Errorf("%s: %v", code, err)
		}
	}
}

func tooMany(retryAfter string) error {
	response := &http.Response{StatusCode: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {retryAfter}}}
	return &smithyhttp.ResponseError{Response: &smithyhttp.Response{Response: response}, Err: errors.New("rate exceeded")}
}

// The tests below have a clock of their own.

func TestThrottlingEndsAtTheStatedTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for retryAfter, mostCalls := range map[string]int{"": 35, "25": 3, "3600": 1} {
			start, calls := time.Now(), 0
			err := newThrottle(time.Minute).do(t.Context(), func() error {
				calls++
				return tooMany(retryAfter)
			})
			wantError(t, err, final, "throttled every call for 1m0s")
			if took := time.Since(start); took != time.Minute || calls > mostCalls {
				t.Errorf("Retry-After %q: %d calls in %v", retryAfter, calls, took)
			}
		}
	})
}

func TestTimeInWhichOthersRunDoesNotCount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		throttle, instances := newThrottle(time.Minute), make(chan struct{}, 3)
		invoke := func() error {
			select {
			case instances <- struct{}{}:
				time.Sleep(10 * time.Minute)
				<-instances
				return nil
			default:
				return tooMany("")
			}
		}
		var workers sync.WaitGroup
		for range 10 {
			workers.Go(func() {
				if err := throttle.do(t.Context(), invoke); err != nil {
					t.Error(err)
				}
			})
		}
		workers.Wait()
	})
}

func TestThrottledCallEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, retryAfter := range []string{"", "30"} {
			ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
			start := time.Now()
			err := newThrottle(time.Minute).do(ctx, func() error { return tooMany(retryAfter) })
			if took := time.Since(start); !errors.Is(err, context.DeadlineExceeded) || took != 10*time.Second {
				t.Errorf("Retry-After %q: %v after %v", retryAfter, err, took)
			}
			cancel()
		}
	})
}
