package host_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/host"
	"github.com/sketchopt/sketchopt/internal/mattest"
	"github.com/sketchopt/sketchopt/internal/wire"
	"github.com/sketchopt/sketchopt/kernels"
)

// recorder keeps the messages of a solve, and leaves its rows with the host.
type recorder struct {
	*host.Host
	mu       sync.Mutex
	messages [][]byte
}

func (r *recorder) Call(ctx context.Context, _ int, request []byte) ([]byte, error) {
	var order wire.Order
	if wire.Decode(&order, request) == nil && len(order.Request) == 0 {
		return wire.Encode(&wire.Status{}), nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.messages = append(r.messages, slices.Clone(request))
	return r.Handle(ctx, request)
}

func FuzzHandle(f *testing.F) {
	r := &recorder{Host: host.New(host.Config{Threads: 1})}
	f.Cleanup(func() { _ = r.Close() })
	a, labels := mattest.Random(1, 12, 2), slices.Repeat([]float64{0, 1}, 6)
	for _, method := range []sketchopt.Method{nil, sketchopt.Newton{Sketch: kernels.Hybrid{}, SketchSizes: []int{8}}} {
		if res, err := sketchopt.Logistic(f.Context(), a, labels, sketchopt.Options{Lambda: 1, Method: method, MaxIter: 1, Pool: r}); res == nil {
			f.Fatal(err)
		}
	}
	for _, message := range r.messages {
		f.Add(message)
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		reply, err := r.Handle(ctx, message)
		var status wire.Status
		switch {
		case ctx.Err() != nil: // it asked for much work
		case err != nil:
			t.Fatal(err)
		case wire.Decode(&wire.Reply{}, reply) == nil:
		case wire.Decode(&status, reply) != nil || strings.Contains(string(status.Text), "panic:"):
			t.Fatalf("the answer is %q", reply)
		}
	})
}
