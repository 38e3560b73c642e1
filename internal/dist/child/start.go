package child

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// A Plan describes some children.
type Plan struct {
	Role  Role
	Count int
	// Threads are divided among the children, but each has one. Zero means GOMAXPROCS.
	Threads int
	Args    []string
	// Settings reach each child's Attach, as JSON.
	Settings any
	// Entry names the function that the program's main must call, for errors.
	Entry string
}

// patience is how long Start waits for the next child to be ready.
var patience = 10 * time.Second

// Start returns the children that are ready, or else leaves none. It goes on without any that
// are killed or stopped on the way, unless that is all.
func Start(ctx context.Context, plan Plan) ([]*Process, error) {
	if os.Getenv(variable) != "" {
		// This is a child that missed its entry. It must not breed, nor do its parent's work
		// again. The parent reports the mistake.
		os.Exit(missedEntry)
	}
	if most := Most(); plan.Count > most {
		return nil, fault.Input("%d worker processes are too many: there is room here for %d, and each can do several workers' requests", plan.Count, most)
	}
	var (
		children  []*Process
		greetings sync.WaitGroup
	)
	defer greetings.Wait()
	greeted := make(chan greeting, plan.Count)
	for k := range plan.Count {
		var p *Process
		err := ctx.Err()
		if err == nil {
			p, err = spawn(plan, share(parallel.Threads(plan.Threads), plan.Count, k))
		}
		if err != nil {
			KillAll(children)
			return nil, fmt.Errorf("starting a worker process: %w", err)
		}
		children = append(children, p)
		greetings.Go(func() { greeted <- greeting{p, p.greet(plan)} })
	}
	ready, err := awaitReady(ctx, greeted, plan)
	KillAll(slices.DeleteFunc(slices.Clone(children), func(p *Process) bool { return ready[p] }))
	return slices.DeleteFunc(children, func(p *Process) bool { return !ready[p] }), err
}

// missedEntry is the exit status of a child that tries to start children.
const missedEntry = 70

// Slots returns how many children with that many threads in all should work at once. Where the
// machine itself is the cap, a few for each core keep it busy between requests.
func Slots(threads int) int {
	const perCore = 4
	threads = parallel.Threads(threads)
	if threads < runtime.NumCPU() {
		return threads
	}
	return perCore * threads
}

func share(threads, children, k int) int {
	return max(1, (threads+children-1-k)/children)
}

// A greeting is how a child's start has ended.
type greeting struct {
	child *Process
	err   error
}

var errKilled = errors.New("a worker process was killed before it was ready")

func (p *Process) greet(plan Plan) error {
	var complaint string
	if writeValue(p.In, plan.Settings) != nil || readValue(p.Out, &complaint) != nil {
		state := p.Kill()
		if !p.cmd.ProcessState.Exited() {
			return fmt.Errorf("%w (%s)", errKilled, state)
		}
		return fmt.Errorf("a worker process ended before it was ready (%s): main must first call %s", state, plan.Entry)
	}
	if complaint != "" {
		return fmt.Errorf("a worker process cannot start: %s", complaint)
	}
	return nil
}

// awaitReady counts ticks, so that time spent suspended is not held against a child.
func awaitReady(ctx context.Context, greeted <-chan greeting, plan Plan) (map[*Process]bool, error) {
	const ticks = 20
	var (
		ready = map[*Process]bool{}
		err   error
	)
	for left, quiet := plan.Count, 0; left > 0 && quiet < ticks; {
		select {
		case g := <-greeted:
			left, quiet, err = left-1, 0, g.err
			if err == nil {
				ready[g.child] = true
			} else if !errors.Is(err, errKilled) {
				return nil, cmp.Or(ctx.Err(), err)
			}
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(patience / ticks):
			quiet, err = quiet+1, fmt.Errorf("a worker process was not ready after %v: main must first call %s", patience, plan.Entry)
		}
	}
	if len(ready) > 0 && ctx.Err() == nil {
		return ready, nil
	}
	return nil, cmp.Or(ctx.Err(), err) // the same Ctrl-C may have ended the children
}

// Most returns how many children there is room for, which is at least one.
func Most() int {
	const (
		// bytesEach is for a child's own memory before it has any rows, and for its parent's thread.
		bytesEach = 16 << 20
		// ceiling keeps clear of the usual limits on threads and open files, of which each takes several.
		ceiling = 1024
	)
	return int(max(1, min(memory.Room()/bytesEach, ceiling)))
}
