package parallel

import (
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

func TestForKeepsToItsThreads(t *testing.T) {
	var running, ran atomic.Int32
	err := For(t.Context(), 3, 200, func(int) error {
		defer running.Add(-1)
		if running.Add(1) > 3 {
			return errors.New("more than 3 at once")
		}
		runtime.Gosched()
		ran.Add(1)
		return nil
	})
	if err != nil || ran.Load() != 200 {
		t.Errorf("ran %d of 200: %v", ran.Load(), err)
	}
}

func TestForStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ran := 0
	err := For(ctx, 1, 10, func(i int) error {
		ran++
		if i == 2 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || ran != 3 {
		t.Errorf("ran %d, want 3: %v", ran, err)
	}
}

func TestSumAddsInOrder(t *testing.T) {
	var order [2][]int
	err := Sum(t.Context(), 8, 2, 100, func(sum, part int, awaitTurn func()) error {
		for range (100 - part) % 7 {
			runtime.Gosched()
		}
		awaitTurn()
		order[sum] = append(order[sum], part)
		return nil
	})
	for _, parts := range order {
		if err != nil || len(parts) != 100 || !slices.IsSorted(parts) {
			t.Errorf("order %v: %v", parts, err)
		}
	}
}

func TestSumReportsAPanicWithoutDeadlock(t *testing.T) {
	err := Sum(t.Context(), 4, 1, 50, func(_, part int, awaitTurn func()) error {
		if part == 5 {
			panic("boom")
		}
		awaitTurn()
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "panic: boom") {
		t.Errorf("got %v", err)
	}
}

func TestCatchTrapsFaultsOnlyWhileItRuns(t *testing.T) {
	var inside bool
	err := Catch(func() error {
		inside = debug.SetPanicOnFault(true)
		panic("fault")
	})
	if after := debug.SetPanicOnFault(false); err == nil || !inside || after {
		t.Errorf("got %v, with faults trapped inside: %v, and after: %v", err, inside, after)
	}
}
