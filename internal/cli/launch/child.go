package launch

import (
	"context"
	"io"
	"os"

	"github.com/sketchopt/sketchopt/averaging/nats"
	"github.com/sketchopt/sketchopt/averaging/process"
	"github.com/sketchopt/sketchopt/internal/dist/child"
	"github.com/sketchopt/sketchopt/linalg"
)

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
