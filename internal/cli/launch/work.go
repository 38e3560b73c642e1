package launch

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"time"

	gonats "github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/averaging/nats"
	"github.com/sketchopt/sketchopt/linalg"
)

// WorkerConfig holds the options of a worker that joins a NATS server.
type WorkerConfig struct {
	Opener linalg.Opener
	// Threads caps the CPU. Zero means GOMAXPROCS.
	Threads int
	Access  Access
	// Log, unless it is nil, is told when the connection changes, from other goroutines too.
	Log func(message string)
}

// Work serves at the server with that URL until ctx is done, and then returns nil. It waits for
// a server that is away, however long, but fails if one refuses it or cannot be trusted.
func Work(ctx context.Context, url string, c WorkerConfig) error {
	conn, err := connect(ctx, url, c.Access, c.Log)
	if isAway(err) {
		logTo(c.Log, err.Error()+"; waiting for it")
	}
	for isAway(err) {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(retryEvery):
			conn, err = connect(ctx, url, c.Access, c.Log)
		}
	}
	switch {
	case err == nil:
	case errors.Is(err, ctx.Err()):
		return nil
	default:
		return err
	}
	defer disconnect(conn)
	logTo(c.Log, "connected to the NATS server at "+conn.ConnectedAddr())
	return nats.Serve(ctx, conn, nats.WorkerOptions{Opener: c.Opener, Threads: c.Threads, Prefix: c.Access.Prefix})
}

// isAway reports whether an attempt to connect failed for want of a server.
func isAway(err error) bool {
	if errors.Is(err, gonats.ErrTLS) {
		return errors.Is(err, os.ErrDeadlineExceeded)
	}
	var network *net.OpError
	if errors.As(err, &network) {
		return network.Op != "remote error" // which is an alert of TLS
	}
	return errors.Is(err, gonats.ErrNoServers) || errors.Is(err, io.EOF)
}
