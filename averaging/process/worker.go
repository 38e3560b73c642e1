package process

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sketchopt/sketchopt/internal/dist/child"
	"github.com/sketchopt/sketchopt/internal/dist/link"
)

// A worker is a child and the link to it. Each has its own, as a frozen child blocks its pipe.
type worker struct {
	client  *link.Client
	gone    atomic.Pointer[error]
	reading sync.WaitGroup
}

func newWorker(process *child.Process, timeout time.Duration) *worker {
	w := new(worker)
	w.client = link.NewClient(link.NewStream(process.In), timeout, func(_ string, gone error) {
		if gone != nil && w.gone.CompareAndSwap(nil, &gone) {
			process.Abort()
		}
	})
	w.client.Receive("", link.Hello()) // it has said that it is ready
	w.reading.Go(func() {
		link.ReadStream(process.Out, w.client.Receive)
		w.client.DropAll(fmt.Errorf("its process ended (%s)", process.Kill()))
		w.client.Close()
	})
	return w
}

func (w *worker) call(ctx context.Context, request []byte) ([]byte, error) {
	reply, err := w.client.Call(ctx, "", request)
	if gone := w.gone.Load(); err != nil && gone != nil && ctx.Err() == nil {
		return nil, *gone
	}
	return reply, err
}

func (w *worker) close() {
	w.client.Close()
	w.reading.Wait()
}
