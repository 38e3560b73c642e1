package process

import (
	"os"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/child"
	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/dist/link"
	"github.com/sketchopt/sketchopt/linalg"
)

// WorkerOptions describes a child.
type WorkerOptions struct {
	// Opener gives it the stored rows that it may read. It may be nil if all rows are held in memory.
	Opener linalg.Opener
}

// Serve returns at once, unless this process is a child of [Start]. Then it works for its
// parent, and exits when that is done or gone, without running deferred calls.
func Serve(opt WorkerOptions) {
	serve(func(config host.Config) averaging.Handler {
		config.Opener = opt.Opener
		return host.New(config).Handle
	})
}

func serve(newHandler func(host.Config) averaging.Handler) {
	if !child.Is(child.Piped) {
		return
	}
	var shared sharedMemory
	parent := child.Attach(&shared)
	handle := newHandler(host.Config{Threads: parent.Threads, Fetch: shared.fetch})
	parent.Ready(nil)
	link.ReadStream(parent.In, link.NewServer(link.NewStream(parent.Out), handle).Receive)
	os.Exit(0)
}
