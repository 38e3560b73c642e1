package nats

import (
	"cmp"
	"context"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/dist/link"
	"github.com/sketchopt/sketchopt/linalg"
)

// WorkerOptions describes a worker.
type WorkerOptions struct {
	// Opener gives the worker the stored rows that it may read. With none, it works only on
	// rows that it is sent.
	Opener linalg.Opener
	// Threads caps the CPU, however many pools the worker serves. Zero means GOMAXPROCS.
	Threads int
	// Prefix starts every subject, and must be that of the pools. Empty means "sketchopt".
	Prefix string
}

// Serve is one worker, for every [Pool] on the server that has its prefix. When ctx is done it
// says goodbye, and returns nil within a second. It returns an error if the connection closes
// for good. The connection remains the caller's.
func Serve(ctx context.Context, conn *nats.Conn, opt WorkerOptions) error {
	if opt.Threads < 0 {
		return fault.Input("nats: the threads are %d, and must not be negative", opt.Threads)
	}
	h := host.New(host.Config{Opener: opt.Opener, Threads: opt.Threads})
	defer link.Briefly(func() { _ = h.Close() }) // it holds only caches, and files that it read
	return serve(ctx, conn, opt.Prefix, h.Handle)
}

func serve(ctx context.Context, conn *nats.Conn, prefix string, handle averaging.Handler) error {
	s, err := newStation(conn, prefix, workerRole, poolRole)
	if err != nil {
		return err
	}
	server := link.NewServer(s, handle)
	defer link.Briefly(func() {
		// The goodbye must follow the last hello, but not wait for work to wind down.
		server.Stop()
		s.depart(link.Goodbye())
		server.Close()
	})
	server.Greet(s.others)
	for {
		select {
		case <-ctx.Done():
			return nil
		case m := <-s.messages:
			if s.isPeer(m.Reply) {
				server.Receive(m.Reply, m.Data)
			}
		case status := <-s.statuses:
			if status == nats.CLOSED {
				return fmt.Errorf("nats: the worker's connection has closed: %w", cmp.Or(conn.LastError(), nats.ErrConnectionClosed))
			}
			if status == nats.CONNECTED {
				server.Greet(s.others)
			} else {
				server.CancelAll()
			}
		}
	}
}
