package launch

import (
	"context"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/averaging/nats"
)

// rollCall is how long workers have to answer, so that a solve does not start with the first.
const rollCall = 250 * time.Millisecond

func startRemote(ctx context.Context, urls string, c Config) (averaging.Pool, func(), error) {
	pool, stop, err := dialPool(ctx, urls, c)
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, rollCall)
	defer cancel()
	_ = pool.Await(ctx, max(c.Workers, 1)) // a solve can do with fewer
	return pool, stop, nil
}

func dialPool(ctx context.Context, urls string, c Config) (pool *nats.Pool, stop func(), err error) {
	conn, err := connect(ctx, urls, c.Access, c.Log)
	if err != nil {
		return nil, nil, err
	}
	pool, err = nats.NewPool(conn, nats.Options{Prefix: c.Access.Prefix, Timeout: c.Timeout, Patience: c.Patience})
	if err != nil {
		disconnect(conn)
		return nil, nil, err
	}
	return pool, func() {
		_ = pool.Close()
		disconnect(conn)
	}, nil
}
