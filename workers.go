package sketchopt

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/dist/registry"
	"github.com/sketchopt/sketchopt/linalg"
)

// Register names the type of a sketch, a correction or a loss, so that it can run on
// Options.Pool. Call it in the solver's program and in the workers', before they serve. They
// refuse a type that has no name.
//
// A value travels as JSON, and one that would not arrive whole is an error. Register panics if
// the name or the type is taken by another.
func Register(name string, value any) { registry.Add(name, value) }

// A Worker is the far end of an averaging.Pool of your own making. The pools of this module
// bring theirs.
type Worker struct{ host *host.Host }

// WorkerOptions describes a Worker.
type WorkerOptions struct {
	// Opener gives it the stored rows that it may read. With none, it works only on rows that it is sent.
	Opener linalg.Opener
	// Threads caps its CPU. Zero means GOMAXPROCS.
	Threads int
}

// NewWorker returns a worker, which is to be closed.
func NewWorker(opts WorkerOptions) *Worker {
	return &Worker{host.New(host.Config{Opener: opts.Opener, Threads: opts.Threads})}
}

// Handle answers a request, and may be called from several goroutines at once. It answers even
// a bad one, and so fails only when ctx is done.
func (w *Worker) Handle(ctx context.Context, request []byte) ([]byte, error) {
	return w.host.Handle(ctx, request)
}

// Close frees the rows and files that the worker keeps.
func (w *Worker) Close() error { return w.host.Close() }
