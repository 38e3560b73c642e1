package launch

import (
	"context"
	"errors"
	"io"
	"net"
	"os"

	"github.com/sketchopt/sketchopt/averaging/process"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/child"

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
	for isAway(err) && parallel.Sleep(ctx, retryEvery) == nil {
		conn, err = connect(ctx, url, c.Access, c.Log)
	}
	if isAway(err) || err != nil && errors.Is(err, ctx.Err()) { // ctx has ended the wait
		return nil
	}
	if err != nil {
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

// childArgs starts with a word that tells people what the process is.
func childArgs(roots []string) []string { return append([]string{"local-worker"}, roots...) }

// A summons tells a child which server to join.
type summons struct {
	URL    string
	Access Access
}

// Child returns at once, unless this process was started by Start. Then it works, reading only
// what open makes of the Config's Roots, and exits. It comes first in main.
func Child(open func(roots []string) (linalg.Opener, error)) {
	piped := child.Is(child.Piped)
	if !piped && !child.Is(child.NATS) {
		return
	}
	opener, err := open(os.Args[min(2, len(os.Args)):])
	switch {
	case err != nil:
		child.Attach(new(any)).Ready(err)
	case piped:
		process.Serve(process.WorkerOptions{Opener: opener})
	default:
		joinParent(opener)
	}
}

func joinParent(opener linalg.Opener) {
	var s summons
	parent := child.Attach(&s)
	go func() {
		_, _ = io.Copy(io.Discard, parent.In) // ends when the parent does
		os.Exit(0)
	}()
	conn, err := connect(context.Background(), s.URL, s.Access, nil)
	parent.Ready(err)
	// The parent sees this worker go, and is the one to report it.
	_ = nats.Serve(context.Background(), conn, nats.WorkerOptions{Opener: opener, Threads: parent.Threads, Prefix: s.Access.Prefix})
	os.Exit(1)
}
