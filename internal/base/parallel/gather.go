package parallel

import (
	"cmp"
	"context"
	"sync"
)

// A Caller is an averaging.Pool.
type Caller interface {
	Call(ctx context.Context, worker int, request []byte) ([]byte, error)
}

// Gather sends requests[k] to worker k, all at once, and passes each reply to receive as
// it comes, on the caller's goroutine. The first error, from a worker or from receive,
// cancels the other calls, and is returned when they have ended. So receive can end a
// round at a quorum. A nil request is not sent.
func Gather(ctx context.Context, pool Caller, requests [][]byte, receive func(worker int, reply []byte) error) error {
	type answer struct {
		worker int
		reply  []byte
		err    error
	}
	var calls sync.WaitGroup
	defer calls.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	answers := make(chan answer, len(requests))
	call := func(k int) {
		reply, err := Try(func() ([]byte, error) { return pool.Call(ctx, k, requests[k]) })
		answers <- answer{k, reply, err}
	}
	sent := 0
	for k, request := range requests {
		if request == nil {
			continue
		}
		sent++
		if len(requests) == 1 {
			call(k)
		} else {
			calls.Go(func() { call(k) })
		}
	}
	for range sent {
		a := <-answers
		if err := cmp.Or(a.err, ctx.Err()); err != nil {
			return err
		}
		if err := receive(a.worker, a.reply); err != nil {
			return err
		}
	}
	return nil
}
