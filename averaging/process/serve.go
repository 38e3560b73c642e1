package process

import (
	"os"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/child"
	"github.com/sketchopt/sketchopt/internal/host"
	"github.com/sketchopt/sketchopt/internal/link"
	"github.com/sketchopt/sketchopt/linalg"
)

// Serve returns at once, unless this process is a child of [Start]. Then it works for its
// parent, and exits when that is done or gone, without running deferred calls.
//
// The opener gives the child stored rows. It may be nil if all rows are held in memory.
func Serve(opener linalg.Opener) {
	serve(func(config host.Config) averaging.Handler {
		config.Opener = opener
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
