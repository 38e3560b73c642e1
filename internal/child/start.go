package child

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/internal/parallel"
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

// Start returns children that are all ready, or else leaves none.
func Start(ctx context.Context, plan Plan) ([]*Process, error) {
	if os.Getenv(variable) != "" {
		// This is a child that missed its entry. It must not breed, nor do its parent's work
		// again. The parent reports the mistake.
		os.Exit(missedEntry)
	}
	var (
		children  []*Process
		greetings sync.WaitGroup
	)
	defer greetings.Wait()
	greeted := make(chan error, plan.Count)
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
		greetings.Go(func() { greeted <- p.greet(plan) })
	}
	for range children {
		if err := awaitGreeting(ctx, greeted, plan); err != nil {
			KillAll(children)
			return nil, err
		}
	}
	return children, nil
}

// missedEntry is the exit status of a child that tries to start children.
const missedEntry = 70

// Slots returns how many children with that many threads in all should work at once. Where the
// machine itself is the cap, a few for each core keep it busy between requests.
func Slots(threads int) int {
	const perCore = 4
	if threads = parallel.Threads(threads); threads < runtime.NumCPU() {
		return threads
	}
	return perCore * threads
}

func share(threads, children, k int) int {
	return max(1, (threads+children-1-k)/children)
}

func (p *Process) greet(plan Plan) error {
	var complaint string
	if writeValue(p.In, plan.Settings) != nil || readValue(p.Out, &complaint) != nil {
		return fmt.Errorf("a worker process ended before it was ready (%s): main must first call %s", p.Kill(), plan.Entry)
	}
	if complaint != "" {
		return fmt.Errorf("a worker process cannot start: %s", complaint)
	}
	return nil
}

// awaitGreeting counts ticks, so that time spent suspended is not held against a child.
func awaitGreeting(ctx context.Context, greeted <-chan error, plan Plan) error {
	const ticks = 20
	for range ticks {
		select {
		case err := <-greeted:
			if ctx.Err() == nil { // else the same Ctrl-C may have ended the child
				return err
			}
			return ctx.Err()
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(patience / ticks):
		}
	}
	return fmt.Errorf("a worker process was not ready after %v: main must first call %s", patience, plan.Entry)
}
