package pooltest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
)

// NewHandler returns a worker that echoes any request but these:
//
//	hold       waits until it is cancelled
//	held       replies with the number of those that wait
//	sleep D    replies after the duration D
//	spin       computes for ever, heedless of its context
//	fail       fails
//	panic      panics
//	pid        replies with its process's ID
func NewHandler() averaging.Handler {
	var held atomic.Int64
	return func(ctx context.Context, request []byte) ([]byte, error) {
		switch command, argument, _ := bytes.Cut(request, []byte(" ")); string(command) {
		case "hold":
			held.Add(1)
			defer held.Add(-1)
			<-ctx.Done()
			return nil, ctx.Err()
		case "held":
			return fmt.Append(nil, held.Load()), nil
		case "sleep":
			duration, err := time.ParseDuration(string(argument))
			time.Sleep(duration)
			return []byte("slept"), errors.Join(err, ctx.Err())
		case "spin":
			for held.Add(1); held.Load() > 0; {
				continue
			}
		case "fail":
			return nil, errors.New("failed as asked")
		case "panic":
			panic("panicked as asked")
		case "pid":
			return fmt.Append(nil, os.Getpid()), nil
		}
		return bytes.Clone(request), nil
	}
}
