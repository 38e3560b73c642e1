package parallel

import (
	"cmp"
	"context"
	"sync"
)

// Gather makes the calls that are wanted, all at once, and passes each reply to receive as
// it comes, on the caller's goroutine. The first error, from a call or from receive, cancels the other
// calls, and is returned when they have ended. So receive can end a round at a quorum.
func Gather[T any](ctx context.Context, wanted []int, call func(ctx context.Context, k int) (T, error), receive func(k int, reply T) error) error {
	type answer struct {
		k     int
		reply T
		err   error
	}
	var calls sync.WaitGroup
	defer calls.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	answers := make(chan answer, len(wanted))
	for _, k := range wanted {
		calls.Go(func() {
			reply, err := Try(func() (T, error) { return call(ctx, k) })
			answers <- answer{k, reply, err}
		})
	}
	for range wanted {
		a := <-answers
		if err := cmp.Or(a.err, ctx.Err()); err != nil {
			return err
		}
		if err := receive(a.k, a.reply); err != nil {
			return err
		}
	}
	return nil
}
